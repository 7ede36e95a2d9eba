"""The page of a comparison, in a browser."""

import mne
import numpy as np
import pytest
from browser import words_of

import phasecoupling as pc
from phasecoupling._recordings.simulate.example import as_raw, example_signals


@pytest.fixture(scope="module")
def task_and_rest():
    rng = np.random.default_rng(0)
    signals = np.hstack([example_signals(state, 500, rng) for state in ("task", "rest")])
    return as_raw(signals).set_annotations(mne.Annotations([0, 500], 500, ["task", "rest"]))


def compared(raw, **options):
    return pc.ask("compare", raw, annotation_a="task", annotation_b="rest", **options)


def test_an_edge_that_weakens(opened, task_and_rest):
    page = opened(compared(task_and_rest))
    assert page.pairs() == page.expected("verdict == 'changed'") == {"F3P4"}
    assert page.column("direction") == ["weaker"]
    row = page.edges.query("verdict == 'changed'").squeeze()
    before = row["partial_coherence_a"]
    after = row["partial_coherence_b"]
    sentence = f"F3\N{EN DASH}P4 became weaker (partial coherence from {before:.2f} to {after:.2f})"
    assert sentence in page.one("#finding").text
    assert float(page.column("size")[0]) == pytest.approx(before - after, abs=1e-3)

    assert [title.text for title in page.all(".panels figcaption b")][:2] == ["task", "rest"]
    scales = [span.text.partition("full width")[2] for span in page.all(".panels figcaption span")]
    assert scales[0] == scales[1]
    assert scales[2] == f" is {page.column('size')[0]} (partial coherence)"
    figure = words_of(page.folder / "figure.svg")
    for words in "(a) task", "(c) rest against task", "weaker: 1", "partial coherence", "carries":
        assert words in figure


def test_a_measure_has_its_own_pairs_and_unit(opened, task_and_rest):
    page = opened(compared(task_and_rest, measure="wpli"))
    assert page.pairs() == page.expected("q_value < 0.05") >= {"F3P4"}
    rises = [float(difference) > 0 for difference in page.column("difference")]
    assert [word == "stronger" for word in page.column("direction")] == rises
    assert "(wPLI)" in page.all(".panels figcaption span")[2].text
