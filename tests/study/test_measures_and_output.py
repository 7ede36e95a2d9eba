"""PLV and wPLI across subjects, and what a study prints and shows."""

import re

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from small_studies import angles, command, without_drawing

import phasecoupling as pc
from phasecoupling._network.directness.coherencies import recording_coherencies as find
from phasecoupling._network.fit import lazy
from phasecoupling._report.console import MOST_LINES, height

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
SUBJECTS = 6
SFREQ = 50


def plain(table, measure):
    """Of a and b, by the textbook."""
    cross = np.exp(1j * (table["a"] - table["b"]).to_numpy())
    if measure == "plv":
        return abs(cross.mean())
    return abs(cross.imag.mean()) / abs(cross.imag).mean()


@pytest.mark.parametrize("measure", ["plv", "wpli"])
@pytest.mark.parametrize("paired", [True, False])
def test_a_difference_is_the_t_test_of_the_textbooks_values(measure, paired):
    sides = [[angles([n, side], 1 + side) for n in range(SUBJECTS)] for side in (0, 1)]
    for table in sides[0]:
        table["b"] = np.angle(np.exp(1j * (table["b"] + 1)))
    before, after = (np.array([plain(table, measure) for table in side]) for side in sides)
    fits = [[pc.fit(table) for table in side] for side in sides]
    edge = pc.group_test(*fits, paired, measure=measure).iloc[0]
    test = (
        stats.ttest_rel(after, before)
        if paired
        else stats.ttest_ind(after, before, equal_var=False)
    )
    assert edge["effect"] == pytest.approx(np.mean(after - before), rel=1e-4)
    assert edge["p_value"] == pytest.approx(test.pvalue, rel=1e-2)
    assert "verdict" not in edge

    present = pc.group_test(fits[0], measure=measure)
    assert present["effect"][0] == pytest.approx(before.mean(), rel=1e-4)
    assert list(present["q_value"] < 0.05) == [True] + [False] * 5


def write_signals(folder, make):
    """`make` takes the noise of four channels and the condition, and gives MNE's Raw."""
    rows = []
    for subject in range(4):
        for index, condition in enumerate(["rest", "task"]):
            noise = np.random.default_rng([subject, index]).standard_normal((4, 40 * SFREQ))
            name = f"{subject}_{condition}_raw.fif"
            make(noise, condition).save(folder / name, verbose="error")
            rows.append({"subject": subject, "condition": condition, "path": name})
    pd.DataFrame(rows).to_csv(folder / "study.csv", index=False)
    return folder / "study.csv"


def as_raw(signals):
    info = mne.create_info(["Fz", "Cz", "Pz", "Oz"], SFREQ, "eeg")
    return mne.io.RawArray(signals * 1e-5, info, verbose="error")


def test_the_plv_of_trials_keeps_their_evoked_response(tmp_path):
    def with_response(noise, _):
        noise[:2] += 3 * np.sin(2 * np.pi * 10 * np.arange(noise.shape[1]) / SFREQ)
        return as_raw(noise).set_annotations(mne.Annotations(np.arange(2, 38), 0, "go"))

    table = write_signals(tmp_path, with_response)
    options = {"events": "go", "epoch": (0, 1), "where": "condition=rest", "measure": "plv"}
    assert pc.ask("study", table, band=(8, 12), **options).edges()["effect"][0] > 0.8


@pytest.mark.parametrize("flag", ["--strength", "--penalty=1", "--model=phase"])
def test_options_of_the_couplings_are_refused(flag, tmp_path):
    (tmp_path / "study.csv").touch()
    done = command("study", tmp_path, "--band", 8, 12, "--measure", "plv", flag, "--out", tmp_path)
    assert done.exit_code == 2
    assert f"Leave out {flag.partition('=')[0]}" in done.stderr


def test_the_console_and_the_page_lead_with_the_answer(tmp_path):
    def bridged_and_padded(noise, condition):
        noise[1] += (condition == "task") * np.roll(noise[0], 1)
        noise[3] = noise[2] + 0.01 * noise[3]
        noise[:, -2 * SFREQ :] = 1
        return as_raw(noise)

    table = write_signals(tmp_path, bridged_and_padded)
    words = ["study", table, "--band", 8, 12, "--compare", "rest", "task", "--cores", 1]
    lines = command(*words, "--measure", "wpli", "--out", tmp_path / "out").stdout.splitlines()
    assert re.search("1 of 6 pairs.*wPLI.*Fz.Cz was stronger in task", lines[0])
    assert height(lines) <= MOST_LINES
    warnings = [line for line in lines if line.startswith("Warning")]
    assert "bridged" in warnings[0]
    assert not any("flat" in line for line in lines)
    assert lines[-2].endswith("with --exclude Oz")

    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*?)</h2>", page)[0] == "The figure"
    links = re.findall('<a href="([^"#]+)"', page)
    assert {"methods.txt", "results/study/0_rest_raw/report.html"} <= set(links)
    assert all((tmp_path / "out" / link).is_file() for link in links)


def test_a_recordings_network_is_found_once_and_read_back_whole(tmp_path, monkeypatch):
    without_drawing(monkeypatch)
    found = []
    monkeypatch.setattr(lazy, "recording_coherencies", lambda data: found.append(1) or find(data))

    def linked(noise, _):
        noise[1] += np.roll(noise[0], 1)
        return as_raw(noise)

    table = write_signals(tmp_path, linked)
    command("study", table, "--band", 8, 12, "--where", "condition=rest", "--out", tmp_path / "out")
    assert len(found) == 4
    in_memory = pc.ask("study", table, band=(8, 12), where="condition=rest").edges()
    cached = pd.read_csv(tmp_path / "out/group_edges.csv")
    assert in_memory["p_direct"].min() < 0.05
    np.testing.assert_allclose(cached["p_direct"], in_memory["p_direct"], rtol=1e-4)
