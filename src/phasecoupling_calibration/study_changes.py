"""How often a study calls a pair `changed` whose link is the same on both sides.

Each network has a pool of people, who are recorded once as they are, and again with each thing
that could pass for a change. Every study draws its subjects from that pool.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from phasecoupling import Fit, group_test
from phasecoupling._compare.verdict import CHANGED, WITH_POWER
from phasecoupling._recordings.simulate.voltages import Link, pink_noise, wired
from phasecoupling_calibration.generators import SFREQ
from phasecoupling_calibration.studies import fit_signals
from phasecoupling_paper.pages import markdown_table

CHANNELS = 12
LINKS = 14
SUBJECTS = 12  # of a paired study, and of each group
SECONDS = 60
# On each side, the factors of a link that goes, of one that is halved, and of one that is new.
_CHANGES = np.array([[1, 1, 0], [0, 0.5, 1]])
_PERMUTATIONS = 19  # the verdicts take none


@dataclass(frozen=True)
class Session:
    """How one recording comes about. Sizes are amplitudes, against a usual source's."""

    links: Sequence[Link]
    leak: float  # the share that a contact on the grid picks up of each one beside it
    sources: NDArray
    gains: NDArray
    sensor_noise: NDArray
    reference_noise: float = 0.3
    interpolated: int | None = None

    def fit(self, rng: np.random.Generator) -> Fit:
        def noise(sizes: NDArray) -> NDArray:
            return sizes[:, None] * pink_noise(len(sizes), SECONDS * SFREQ, SFREQ, rng)

        places = np.column_stack(np.divmod(np.arange(CHANNELS), 4))
        is_beside = np.abs(places[:, None] - places).sum(axis=2) == 1
        signals = wired(noise(self.sources), self.links, SFREQ)
        signals += self.leak * is_beside @ signals
        signals += noise(self.sensor_noise) - noise(np.array([self.reference_noise]))
        signals *= self.gains[:, None]
        if self.interpolated is not None:
            signals[self.interpolated] = signals[is_beside[self.interpolated]].mean(axis=0)
        return fit_signals(signals)


# Each makes the second side. `some` are a third of the channels, the same ones in all people.
Difference = Callable[[Session, NDArray, np.random.Generator], Session]
DIFFERENCES: dict[str, Difference] = {
    "nothing else": lambda session, some, rng: session,
    "the reference's noise": lambda session, some, rng: replace(
        session, reference_noise=rng.uniform(1, 2)
    ),
    "sensor noise": lambda session, some, rng: replace(
        session, sensor_noise=np.where(some, 1.2, 0.6)
    ),
    "gains": lambda session, some, rng: replace(
        session, gains=session.gains * np.where(some, 1.6, 1)
    ),
    "some sources' power": lambda session, some, rng: replace(
        session, sources=session.sources * np.where(some, 1.8, 1)
    ),
    "a channel interpolated in all": lambda session, some, rng: replace(
        session, interpolated=int(some.argmax())
    ),
    "a channel interpolated in a third": lambda session, some, rng: replace(
        session, interpolated=int(some.argmax()) if rng.random() < 1 / 3 else None
    ),
}


def _network(rng: np.random.Generator) -> tuple[list[Link], NDArray]:
    """Its links, each before those that it feeds, and each one's factor on either side."""
    pairs = np.column_stack(np.triu_indices(CHANNELS, 1))
    chosen = pairs[np.sort(rng.choice(len(pairs), LINKS, replace=False))]
    names = rng.permutation(CHANNELS)
    links = [
        Link(a, b, rng.uniform(0.4, 0.8), rng.uniform(0, 0.025)) for a, b in names[chosen].tolist()
    ]
    factors = np.ones((2, LINKS))
    factors[:, rng.choice(LINKS, _CHANGES.shape[1], replace=False)] = _CHANGES
    return links, factors


def _weighted(links: Sequence[Link], factors: NDArray) -> list[Link]:
    return [
        Link(a, b, weight * factor, delay)
        for (a, b, weight, delay), factor in zip(links, factors, strict=True)
    ]


def _person(links: Sequence[Link], leak: float, rng: np.random.Generator) -> Session:
    return Session(
        links=_weighted(links, rng.uniform(0.75, 1.25, len(links))),
        leak=leak,
        sources=rng.lognormal(0, 0.15, CHANNELS),
        gains=np.full(CHANNELS, rng.lognormal(0, 0.3)),
        sensor_noise=np.full(CHANNELS, 0.3),
    )


def _counts(edges: pd.DataFrame, changed: set[frozenset[str]]) -> dict[str, int]:
    ends = edges[["channel_a", "channel_b"]].to_numpy()
    is_true = np.array([frozenset(pair) in changed for pair in ends])
    called = (edges["verdict"] == CHANGED).to_numpy()
    differs = called | (edges["verdict"] == WITH_POWER).to_numpy()
    return {
        "true_changes": len(changed),
        "found": int(np.sum(called & is_true)),
        "false": int(np.sum(called & ~is_true)),
        "found_to_differ": int(np.sum(differs & is_true)),
        "others_that_differ": int(np.sum(differs & ~is_true)),
    }


def network_studies(leaks: bool, studies: int, rng: np.random.Generator) -> Iterator[dict]:
    """A row for each study of one network: of each difference, alone and with true changes."""
    links, factors = _network(rng)
    some = rng.permutation(CHANNELS) < CHANNELS / 3
    leak = rng.uniform(0.1, 0.3) if leaks else 0
    pool = SUBJECTS + studies - 1
    people = [_person(links, leak, rng) for _ in range(2 * pool)]
    before = [replace(one, links=_weighted(one.links, factors[0])).fit(rng) for one in people]
    ends = [frozenset({str(link.a), str(link.b)}) for link in links]

    for (name, difference), side in product(DIFFERENCES.items(), (0, 1)):
        sessions = [
            replace(one, links=_weighted(one.links, factors[side])) for one in people[:pool]
        ]
        after = [difference(session, some, rng).fit(rng) for session in sessions]
        changed = {ends[index] for index in np.flatnonzero(factors[side] != factors[0])}
        for paired, _ in product((True, False), range(studies)):
            chosen = rng.choice(pool, SUBJECTS, replace=False)
            edges = group_test(
                [before[index if paired else pool + index] for index in chosen],
                [after[index] for index in chosen],
                paired,
                permutations=_PERMUTATIONS,
                progress=False,
            )
            design = "paired" if paired else "groups"
            yield {
                "design": design,
                "leakage": leaks,
                "difference": name,
                **_counts(edges, changed),
            }


def _rates(studies: pd.DataFrame) -> dict[str, float]:
    total = studies.sum(numeric_only=True)
    alone = studies[studies["true_changes"] == 0]
    return {
        "studies": len(studies),
        "changed": total["found"] + total["false"],
        "false_share": total["false"] / max(total["found"] + total["false"], 1),
        "found": total["found"] / total["true_changes"],
        "found_to_differ": total["found_to_differ"] / total["true_changes"],
        "any_changed_alone": np.mean(alone["false"] > 0),
        "differing_alone": alone["others_that_differ"].mean(),
    }


def study_change_rates(studies: pd.DataFrame) -> pd.DataFrame:
    """From the rows of `network_studies`: over all, and over each kind."""
    kinds = studies.assign(leakage=np.where(studies["leakage"], "with leakage", "no leakage"))
    rows = [{"design": "both", "kind": "all", **_rates(studies)}]
    for design, own in kinds.groupby("design", sort=False):
        rows.append({"design": design, "kind": "all", **_rates(own)})
        for factor in ("leakage", "difference"):
            for kind, part in own.groupby(factor, sort=False):
                rows.append({"design": design, "kind": kind, **_rates(part)})
    return pd.DataFrame(rows)


def study_changes_table(rates: pd.DataFrame) -> str:
    """For docs/calibration.md."""
    percent = "{:.0%}".format
    cells = {
        "Design": rates["design"],
        "Which studies, or what else differs": rates["kind"],
        "Studies": rates["studies"],
        "Called changed": rates["changed"],
        "False": rates["false_share"].map(percent).where(rates["changed"] > 0, ""),
        "True changes called": rates["found"].map(percent),
        "Called, or with power": rates["found_to_differ"].map(percent),
        "Null studies with a call": rates["any_changed_alone"].map(percent),
    }
    return markdown_table(pd.DataFrame(cells))
