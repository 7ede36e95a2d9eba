"""The console gives the answer, what limits it, and one next step, which works."""

import re
import shlex
import subprocess
import sys
import textwrap

import mne
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from projects import ROOT
from signals import SFREQ, raw, signals

import phasecoupling as pc
from phasecoupling._cli.main import main
from phasecoupling._network.network_test import NetworkTest
from phasecoupling._network.report.findings import carrier_sentence
from phasecoupling._questions import QUESTIONS
from phasecoupling._report.console import console_text

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
PARAGRAPHS = st.lists(st.integers(1, 50), max_size=12)


def lines(text):
    return sum(len(textwrap.wrap(line, 100)) for line in text.splitlines())


@given(PARAGRAPHS, PARAGRAPHS)
def test_the_answer_is_first_and_what_does_not_fit_in_15_lines_is_counted(findings, warnings):
    result = pc.Result(
        "Title",
        {},
        ["The answer.", *("found " * words for words in findings)],
        draw=None,
        warnings=["limit " * words for words in warnings],
        next_step="Go on.",
        notes=["A note."],
        details=["Name: value"],
    )
    text = console_text(result, "Wrote it.", verbose=False)
    assert lines(text) <= 15
    assert text.startswith("The answer.\n")
    assert text.endswith("Next: Go on.\nWrote it.")
    for start, noun, all_of_them in [
        ("found", "finding", findings),
        ("Warning", "warning", warnings),
    ]:
        counted = sum(map(int, re.findall(rf"(\d+) more {noun}", text)))
        assert text.count(f"\n{start}") + counted == len(all_of_them)
    verbose = console_text(result, "Wrote it.", verbose=True)
    assert len(verbose.splitlines()) == len(findings) + len(warnings) + 5
    assert [word in each for word in ("A note", "Name") for each in (text, verbose)] == [
        False,
        True,
    ] * 2


def run(folder, name, *options):
    out = folder / f"out{len(list(folder.iterdir()))}"
    arguments = [name, folder / "data_raw.fif", "--out", out, *options]
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.stdout, out


def write(folder, data, *marks):
    recording = raw(data)
    if marks:
        recording.set_annotations(mne.Annotations(*zip(*marks, strict=True)))
    recording.save(folder / "data_raw.fif", verbose="error")


def bridged():
    data = signals(120)
    data[:, 3] = data[:, 2] + 0.01 * data[:, 3]
    return data


@pytest.mark.parametrize(
    ("data", "marks", "said", "step"),
    [
        (bridged(), [], "look bridged", "--exclude Oz"),
        (signals(120), [(70.26, 0, "sz start")], "'sz start' at 70.3 s", "--tmax 70.2"),
        (signals(120), [(7, 0, "sz start")], "'sz start' at 7 s", "--tmin 7.0"),
        (signals(120), [(10, 60, "it's on")], '"it\'s on" (50% of', "--annotation 'it"),
        (signals(120), [(0, 60, "a b"), (60, 60, "c")], "'c' (50% of", "--annotation-a 'a b'"),
        (signals(120), [], "directly coupled", "phasecoupling spectrum"),
    ],
)
def test_the_one_next_step_of_a_fit_works_and_is_not_offered_again(
    tmp_path, data, marks, said, step
):
    write(tmp_path, data, *marks)
    output, _ = run(tmp_path, "fit", "--band", 8, 12)
    assert said in output
    (advice,) = re.findall(r"Next\b.*", output)
    assert step in advice
    assert "another folder" in advice
    command = re.search(r"phasecoupling (\w+)", advice)
    flags = shlex.split(advice[advice.index("--") :])
    band = ["--band", 8, 12] if "--band" not in flags else []
    output, out = run(tmp_path, command[1] if command else "fit", *band, *flags)
    assert pd.read_csv(out / "edges.csv")["q_value"].notna().all()
    assert advice not in output


def test_the_next_step_keeps_the_users_word_on_leakage(tmp_path):
    write(tmp_path, signals(120))
    output, _ = run(tmp_path, "fit", "--band", 8, 12, "--leakage", "keep")
    assert re.search("Next: .*spectrum.* --leakage keep", output)


def test_settings_are_printed_only_with_verbose_which_every_question_takes(tmp_path):
    write(tmp_path, signals(30))
    outputs = [run(tmp_path, "nodes", "--band", 8, 12, *flag)[0] for flag in ([], ["--verbose"])]
    assert ["Sampling rate (Hz): " in output for output in outputs] == [False, True]
    for name in QUESTIONS:
        assert "--verbose" in CliRunner().invoke(main, [name, "--help"]).stdout, name


def test_the_next_step_of_states_works(tmp_path):
    data = signals(200)
    data[100 * SFREQ :, 3] += 2 * np.roll(data[100 * SFREQ :, 2], 2)
    write(tmp_path, data)
    output, out = run(tmp_path, "states", "--band", 8, 12, "--states", 2)
    flags = shlex.split(re.search(r"with (--band.*), and", output)[1])
    _, out = run(tmp_path, "compare", *flags, "--annotation-file", out / "annotations.txt")
    clearest = pd.read_csv(out / "edges.csv").nsmallest(1, "q_value").iloc[0]
    assert (clearest["channel_a"], clearest["channel_b"]) == ("Pz", "Oz")
    assert clearest["q_value"] < 0.05


def test_states_that_match_the_annotations_are_tested_by_those(tmp_path):
    data = signals(200)
    data[100 * SFREQ :, 3] += 2 * np.roll(data[100 * SFREQ :, 2], 2)
    write(tmp_path, data, (0, 100, "off"), (100, 100, "on"))
    output, _ = run(tmp_path, "states", "--band", 8, 12, "--states", 2)
    assert "--annotation-a off --annotation-b on" in output


def test_a_next_step_keeps_what_the_fit_selected(tmp_path):
    write(tmp_path, signals(120))
    output, _ = run(tmp_path, "fit", "--band", 8, 12, "--channels", "Fz,Cz,Pz", "--tmin", 2)
    (advice,) = re.findall(r"Next: .*spectrum.*", output)
    output, _ = run(tmp_path, "spectrum", *shlex.split(advice[advice.index("--") :]))
    assert "--tmin 2" in advice
    assert "of the 3 pairs" in output


@pytest.mark.parametrize("name", ["fit", "spectrum", "scan", "delays", "flow"])
def test_a_bridge_whose_amplifiers_are_skewed_is_named_and_is_no_link(tmp_path, name):
    data = signals(120)
    data[:, 3] = 0.95 * data[:, 2] + 0.05 * np.roll(data[:, 2], 1) + 0.02 * data[:, 3]
    write(tmp_path, data)
    output, out = run(tmp_path, name, "--band", 8, 20)
    assert "look bridged" in output
    edges = pd.concat(map(pd.read_csv, out.glob("[ed]*.csv")))
    called = edges[edges["verdict"].isin(["direct", "drives"])]
    ends = called.filter(items=["channel_a", "channel_b", "source", "target"])
    assert set(ends.to_numpy().ravel()) == {"Fz", "Cz"}


def test_marks_that_part_nothing_are_not_mentioned_and_a_saved_fit_keeps_the_rest(tmp_path):
    stimuli = [(second, 0, "tone") for second in range(2, 58, 2)]
    write(tmp_path, signals(60), (0.5, 0, "start"), (0, 60, "awake"), (40, 0, "sz"), *stimuli)
    for options, marks in [({}, "'sz' at 40 s."), ({"tmax": 35}, None)]:
        pc.fit_recording(tmp_path / "data_raw.fif", **options).save(tmp_path / "fit.npz")
        warnings = pc.ask("fit", tmp_path / "fit.npz").warnings
        pooled = [text.partition(": ")[2] for text in warnings if "pooled" in text]
        assert pooled == ([marks] if marks else [])


@pytest.mark.parametrize(
    ("clear", "channels", "words"),
    [(60, 64, "widespread: 60 of the 64"), (8, 8, "All 8 channels"), (2, 8, "clearest in 0, 1.")],
)
def test_an_effect_in_most_channels_is_not_given_a_place(clear, channels, words):
    p_fwer = np.where(np.arange(channels) < clear, 0.001, 0.9)
    table = pd.DataFrame({"channel": map(str, range(channels)), "p_fwer": p_fwer})
    assert words in carrier_sentence(NetworkTest(5, 0.001, table))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "band", "words"),
    [("eeg/S001R04.edf", (8, 12), "bridged"), ("ecog/sample_ecog.edf", (13, 30), "'eeg sz start'")],
)
def test_a_real_recording_takes_at_most_15_lines(shared, tmp_path, file, band, words):
    arguments = ["fit", shared / file, "--band", *band, "--out", tmp_path]
    output = CliRunner().invoke(main, list(map(str, arguments))).stdout
    assert lines(output) <= 15
    assert "pairs of channels" in output.splitlines()[0]
    assert words in output


def test_the_help_of_fit_loads_no_heavy_library():
    asked = "main(['fit', '--help'], standalone_mode=False); print(*sys.modules)"
    program = f"import sys; from phasecoupling._cli.main import main; {asked}"
    output = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout
    assert b"--band" in output
    assert not {b"pandas", b"matplotlib", b"scipy.linalg", b"scipy.special"} & set(output.split())


@pytest.mark.slow
def test_the_manuals_page_on_states_shows_what_its_examples_print(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/states.md").read_text(encoding="utf-8")
    for line in re.findall(r"^phasecoupling (\w+ demo.*)", page.replace("\\\n", ""), re.MULTILINE):
        main(shlex.split(line), standalone_mode=False)
    exec(re.search(r"(?s)```python\n(.*?)```", page)[1], {})
    printed = capsys.readouterr().out
    assert [text in printed for text in re.findall(r"(?s)```text\n(.*?)```", page)] == [True, True]
