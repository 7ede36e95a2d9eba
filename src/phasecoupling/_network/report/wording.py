"""What the console and the report both say about a result."""

from collections import defaultdict

from phasecoupling._models.results import Layout
from phasecoupling._network.edges.uncertainty import why_withheld
from phasecoupling._network.fit.result import Fit
from phasecoupling._recordings.read.layout import find_layout
from phasecoupling._report.words import counted, hertz

KAPPA = "The coupling \N{GREEK SMALL LETTER KAPPA} is a concentration, with no unit or upper limit."
_LABELS = {
    "band": "Band (Hz)",
    "sfreq": "Sampling rate (Hz)",
    "filter_seconds": "Filter length (s)",
    "transition": "Filter transition (Hz)",
    "recorded_seconds": "Recorded (s)",
    "tests": "Tested under the models",
    "seconds": "Data used (s)",
    "tmin": "From (s)",
    "tmax": "To (s)",
    "channels": "Channels asked for",
}


def layout_of(fit: Fit) -> Layout:
    return fit.layout or find_layout(fit.names)


def side_label(fit: Fit) -> str:
    record = fit.record
    annotation = ", ".join(record.annotation or [])
    if record.trials and record.tmin is not None and record.tmax is not None:
        window = f"{record.tmin:g} to {record.tmax:g} s"
        annotation = f"{annotation}, {window}" if annotation else window
    return (record.source or "an array") + (f" ({annotation})" if annotation else "")


def about_fit(fit: Fit) -> list[str]:
    """For `Result.about`."""
    record = fit.record
    phrases = [hertz(record.band)] if record.band else []
    phrases.append(counted(len(fit.names), "angle" if fit.of_angles else "channel"))
    if record.across_trials or record.trials:
        phrases.append(counted(len(record.trials or []) or record.spans or 0, "trial"))
    elif record.seconds:
        phrases.append(f"{record.seconds:.4g} s")
    else:
        phrases.append(counted(len(fit.phases), "sample"))
    if record.events:
        phrases.append(f"events: {', '.join(record.events)}")
    if not record.trials:
        times = {"from": record.tmin, "until": record.tmax}
        phrases += [f"{word} {time:g} s" for word, time in times.items() if time is not None]
    if record.reference:
        phrases.append(f"reference: {record.reference}")
    if record.leakage:
        phrases.append(f"leakage: {record.leakage}")
    return phrases


def unit_of(size: str) -> str:
    """For `Result.unit`, where that column gives the edges' strength."""
    if size == "partial_coherence":
        return "Partial coherence and PLV run from 0 to 1, and phases are in radians."
    return f"{KAPPA} PLV runs from 0 to 1, and phases are in radians."


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return (", " if isinstance(value[0], str) else " to ").join(map(_text, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def description(fit: Fit) -> list[tuple[str, str]]:
    unsaid = {"trials", "events_used", "faked", "marks"}
    if why_withheld(fit.data):
        unsaid.add("tests")
    if fit.of_angles:
        unsaid |= {"mode", "decimation", "spans", "model", "tests"}
    rows = [
        (_LABELS.get(key, key.replace("_", " ").capitalize()), _text(value))
        for key, value in fit.settings.items()
        if value is not None and key not in unsaid
    ]
    if fit.scores and not fit.candidates:  # those have a table of their own
        listed = "; ".join(f"{model} model {score:+.3f}" for model, score in fit.scores.items())
        rows.append(("Held-out score (nats a channel)", listed))
    rows += [
        ("Penalty", f"{fit.penalty:.3g}"),
        (f"Channels ({len(fit.names)})", ", ".join(fit.names)),
    ]
    by_reason = defaultdict(list)
    for name, reason in fit.left_out.items():
        by_reason[reason].append(name)
    return rows + [("Left out", f"{', '.join(names)}: {why}") for why, names in by_reason.items()]


def console_lines(fit: Fit) -> list[str]:
    return [f"{name}: {value}" for name, value in description(fit)]
