"""Each option of the commands for studies and for the paper, and of `group_test`, is obeyed or
refused. The options are read from click and from the signature, so a new one needs a case here.
"""

import inspect
import shlex
import subprocess
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import click
import pandas as pd
import pytest
import yaml
from small_studies import angles, command, files_of, without_drawing

import phasecoupling as pc
from phasecoupling._cli.main import main
from phasecoupling._questions import QUESTIONS
from phasecoupling._recordings.options import DECLARATIONS
from phasecoupling._study import runner
from phasecoupling_paper.check import renewal
from phasecoupling_paper.workflow import launch, study_jobs

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
SUBJECTS = 5
BAND = "--band 8 12"
TRIALS = f"{BAND} --events 1 --epoch 0 1"


class Seen(BaseException):
    """Ends a run as soon as it is known what it would do."""


def see(*what):
    raise Seen(what)


def outcome(line):
    """What a spy saw, or else the refusal or the console's text."""
    try:
        done = command(*shlex.split(line))
    except Seen as seen:
        return seen.args[0]
    return f"refused: {done.stderr}" if done.exit_code == 2 else done.stdout


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Subject s0 lacks channel d. `order` holds the conditions' labels too, but not alike."""
    folder = tmp_path_factory.mktemp("data")
    rows = []
    for subject in range(SUBJECTS):
        for index, condition in enumerate(["rest", "task"]):
            table = angles([subject, index], 1 / (1 + index))
            name = f"s{subject}_{condition}.csv"
            table.iloc[:, : 4 if subject else 3].to_csv(folder / name, index=False)
            order = ["rest", "task"][(index + subject) % 2]
            rows.append([f"s{subject}", condition, order, name])
    table = pd.DataFrame(rows, columns=["subject", "condition", "order", "path"])
    table.to_csv(folder / "study.csv", index=False)
    table[2:].to_csv(folder / "fewer.csv", index=False)
    table.assign(tmin=1).to_csv(folder / "timed.csv", index=False)
    (folder / "regions.csv").write_text("channel,region\na,x\nb,y\nc,y\n")
    (folder / "overlay.yaml").write_text("seed: 12345\n")
    return folder


@pytest.fixture(autouse=True)
def beside_the_data(data, monkeypatch):
    monkeypatch.chdir(data)
    without_drawing(monkeypatch)


# What a study hands to each recording: the other words, the option's, and the value that arrives.
HANDED_ON = {
    "band": ("", "--band 9 13", [9, 13]),
    "phases": ("", "--phases", True),
    "degrees": ("", "--degrees", True),
    "period": ("", "--period 24", 24),
    "method": ("--phases", "--method likelihood", "likelihood"),
    "sfreq": (BAND, "--sfreq 77", 77),
    "channels": (BAND, "--channels a,b", ["a,b"]),
    "exclude": (BAND, "--exclude c", ["c"]),
    "tmin": (BAND, "--tmin 2", 2),
    "tmax": (BAND, "--tmax 9", 9),
    "annotation": (BAND, "--annotation x", ["x"]),
    "annotation_file": (BAND, "--annotation-file x.txt", "x.txt"),
    "events": (f"{BAND} --epoch 0 1", "--events go", ["go"]),
    "epoch": (f"{BAND} --events go", "--epoch -1 2", (-1, 2)),
    "trigger_channel": (TRIALS, "--trigger-channel STI", ["STI"]),
    "trigger_mask": (TRIALS, "--trigger-mask 15", 15),
    "trigger_inverted": (TRIALS, "--trigger-inverted", True),
    "across_trials_at": (TRIALS, "--across-trials-at 0.5", 0.5),
    "penalty": (BAND, "--penalty 0.3", 0.3),
    "layout": (BAND, "--layout grid:2x2", "grid:2x2"),
    "variable": (BAND, "--variable x", "x"),
    "orientation": (BAND, "--orientation channels-by-samples", "channels-by-samples"),
    "encoding": (BAND, "--encoding cp1251", "cp1251"),
    "decimal": (BAND, "--decimal ,", ","),
    "model": (BAND, "--model phase", "phase"),
    "reference": (BAND, "--reference free", "free"),
    "transition": (BAND, "--transition 3", 3),
    "marginals": (BAND, "--marginals", True),
    "sums": (BAND, "--sums", True),
    "sparse": (BAND, "--sparse", True),
    "envelopes": (BAND, "--envelopes 30 40", [30, 40]),
    "spikes": (BAND, "--spikes units.csv", "units.csv"),
    "leakage": (BAND, "--leakage remove", "remove"),
    "jolts": (BAND, "--jolts keep", "keep"),
}
# The others have two command lines each, whose outcomes must differ.
PAIRED = "--by condition --compare rest task"
FORMULA = "--formula '~ condition + order' --term condition"
OF_THE_DESIGN = {
    "table_or_bids_folder": (f"study.csv {PAIRED}", f"fewer.csv {PAIRED}"),
    "compare": (f"study.csv {PAIRED}", "study.csv --by condition --compare task rest"),
    "by": (f"study.csv {PAIRED}", "study.csv --by order --compare rest task"),
    "formula": (f"study.csv {FORMULA}", "study.csv --formula '~ condition' --term condition"),
    "term": (f"study.csv {FORMULA}", "study.csv --formula '~ condition + order' --term order"),
    "where": ("study.csv --where condition=rest", "study.csv --where condition=task"),
    "missing": (f"study.csv {PAIRED}", f"study.csv {PAIRED} --missing subject"),
}
OF_THE_FITS_TESTS = {
    "strength": "--strength",
    "permutations": "--permutations 19",
    "regions": "--regions regions.csv",
    "measure": "--measure plv",
}
OF_EACH_FLOW = {"smallest_effect": 0.25, "sensor_noise": 0.75, "longest_delay": 0.125}
TO_SNAKEMAKE = {
    "cores": ("--slurm", "--slurm --cores 7"),
    "slurm": ("-- --keep-going", "--slurm -- --keep-going"),
    "arguments": ("--slurm", "--slurm -- --retries 3"),
    "mem_mb": ("--slurm", "--slurm --mem-mb 1234"),
    "runtime": ("--slurm", "--slurm --runtime 12"),
}
REPRODUCE = {
    "folder": ("a", "b"),
    "cores": ("a", "a --cores 7"),
    "quick": ("a", "a --quick"),
    "overlays": ("a", "a --configfile overlay.yaml"),
    "slurm": ("a", "a --slurm"),
    "arguments": ("a", "a check"),
}
UPDATE_REFERENCES = {
    "cores": ("", "--cores 7"),
    "quick": ("", "--quick"),
    "replicates": ("", "--replicates 9"),
    "sweep_replicates": ("", "--sweep-replicates 9"),
    "only": ("", "--only figure2_network"),
}
SIMULATE = {
    "file": ("a.fif", "b.fif"),
    "seed": ("a.fif", "a.fif --seed 1"),
    "study": ("a.fif", "a.fif --study"),
    "subjects": ("a --study", "a --study --subjects 3"),
    "force": ("again.fif", "again.fif --force"),
}
OF_THE_FOLDER = ["out", "force", "verbose"]
CASES = {
    "study": [*HANDED_ON, *OF_THE_DESIGN, *OF_THE_FITS_TESTS, *TO_SNAKEMAKE, *OF_THE_FOLDER],
    "flow-study": [*HANDED_ON, *OF_THE_DESIGN, *OF_EACH_FLOW, *TO_SNAKEMAKE, *OF_THE_FOLDER],
    "simulate": SIMULATE,
    "reproduce": REPRODUCE,
    "verify": ["folder"],
    "update-references": UPDATE_REFERENCES,
}


def options_of(name):
    names = [each.name for each in main.get_command(click.Context(main), name).params]
    return ["table_or_bids_folder" if each == "source" else each for each in names]


def test_every_option_of_every_such_command_has_a_case():
    assert set(main.list_commands(None)) - set(QUESTIONS) <= set(CASES)
    for name, cases in CASES.items():
        assert set(options_of(name)) - set(cases) == set(), name


@pytest.mark.parametrize(
    ("name", "option"),
    [(n, o) for n in ("study", "flow-study") for o in options_of(n) if o in HANDED_ON],
)
def test_an_option_of_the_recordings_arrives_at_each(name, option, monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "check_study", lambda *_: {})
    monkeypatch.setattr("phasecoupling._study.cache.code_hash", str)
    monkeypatch.setattr("phasecoupling._study.fitting.fit_source", lambda _, options: see(options))
    selection = SimpleNamespace(names=["a", "b"])
    # A flow is given the channels that the selection has left, and not the user's patterns.
    monkeypatch.setattr(
        "phasecoupling._study.measures.flow.prepare_signals",
        lambda _, options: see(options) if option == "channels" else selection,
    )
    monkeypatch.setattr("phasecoupling._flow.answer.find_flow", lambda _, options, __: see(options))
    others, own, value = HANDED_ON[option]
    seen = outcome(f"{name} study.csv --where condition=rest --out '{tmp_path}' {others} {own}")
    assert not isinstance(seen, str), seen
    assert getattr(seen[0], option) == value != DECLARATIONS[option].default


@pytest.mark.parametrize(("option", "value"), OF_EACH_FLOW.items())
def test_an_assumption_arrives_at_each_flow(option, value, monkeypatch, tmp_path):
    monkeypatch.setattr(
        "phasecoupling._flow.answer.find_flow", lambda _, __, assumed: see(getattr(assumed, option))
    )
    flag = f"--{option.replace('_', '-')} {value}"
    line = f"flow-study study.csv {PAIRED} --band 8 12 --sfreq 50 --out '{tmp_path}' {flag}"
    assert outcome(line) == (value,)


@cache
def tables_of(name, words):
    """The study's runs share a folder, so that it fits each recording once."""
    more = "--penalty 0.01 --method score" if name == "study" and "--measure" not in words else ""
    said = outcome(f"{name} {words} --phases {more} --out {name}")
    assert not said.startswith("refused"), said
    return [path.read_bytes() for path in sorted(Path(name).glob("*.csv"))]


@pytest.mark.parametrize("option", OF_THE_DESIGN)
@pytest.mark.parametrize("name", ["study", "flow-study"])
def test_an_option_of_the_design_changes_the_tables(name, option):
    without, given = OF_THE_DESIGN[option]
    assert tables_of(name, without) != tables_of(name, given)


@pytest.mark.parametrize("words", OF_THE_FITS_TESTS.values())
def test_an_option_of_the_tests_changes_the_tables(words):
    plain = f"study.csv {PAIRED}"
    assert tables_of("study", plain) != tables_of("study", f"{plain} {words}")


@pytest.mark.parametrize("name", ["study", "flow-study"])
def test_out_and_force_are_obeyed(name, tmp_path):
    pc.fit(angles(0)).write(tmp_path)
    line = f"{name} fewer.csv --phases --where condition=rest --out '{tmp_path}'"
    line += " --penalty 0.01 --method score" if name == "study" else ""
    assert "already holds a result" in outcome(line)
    assert "Wrote" in outcome(f"{line} --force")
    assert ((tmp_path / "fit.npz").exists(), (tmp_path / "report.html").exists()) == (False, True)


@pytest.mark.parametrize("name", ["study", "flow-study"])
def test_verbose_adds_the_notes(name):
    line = f"{name} study.csv --phases --where condition=rest --out verbose_{name}"
    line += " --penalty 0.01 --method score" if name == "study" else ""
    note = "recordings have other labels"
    assert (note in outcome(line), note in outcome(f"{line} --verbose")) == (False, True)


def launched(words, *_, **__):
    """Snakemake's command line, and the config that it is given."""
    return words, yaml.safe_load(Path(words[words.index("--configfile") + 1]).read_text())


@pytest.mark.parametrize("option", TO_SNAKEMAKE)
def test_a_study_hands_an_option_of_the_jobs_to_snakemake(option, monkeypatch, tmp_path):
    monkeypatch.setattr(study_jobs, "_run_with_log", lambda words, *_: see(*launched(words)))
    monkeypatch.setattr("phasecoupling._study.cache.code_hash", str)
    line = f"study fewer.csv --phases --where condition=rest --out '{tmp_path}'"
    without, given = (outcome(f"{line} {words}") for words in TO_SNAKEMAKE[option])
    assert isinstance(given, tuple) and isinstance(without, tuple) and given != without


def test_a_study_on_this_computer_takes_as_many_cores_as_it_is_given(monkeypatch, tmp_path):
    monkeypatch.setattr(runner, "side_by_side", lambda _, cores, __: see(cores))
    assert outcome(f"study study.csv --phases --cores 7 --out '{tmp_path}'") == (7,)


@pytest.mark.parametrize("option", REPRODUCE)
def test_reproduce_hands_each_option_to_snakemake(option, monkeypatch):
    spy = SimpleNamespace(**vars(subprocess) | {"run": lambda words, **_: see(*launched(words))})
    monkeypatch.setattr(launch, "subprocess", spy)
    without, given = (outcome(f"reproduce {words}") for words in REPRODUCE[option])
    assert isinstance(given, tuple) and isinstance(without, tuple) and given != without


@pytest.fixture
def without_renewing(monkeypatch):
    """The runs that it asks for are seen, and no reference is touched."""
    runs = []

    def replicate(scratch, overlay, tables, cores):
        runs.append((overlay, list(tables), cores))
        (scratch / "results").mkdir(exist_ok=True)
        (scratch / "results/claims.csv").write_text("claim\n")
        return dict.fromkeys(tables or ["figure2_network", "figure3_sweep"])

    def seen(*_):
        found = runs.copy()
        runs.clear()
        see(found)

    monkeypatch.setattr(renewal, "_replicate", replicate)
    monkeypatch.setattr(renewal, "renew_steps", lambda root: root)
    monkeypatch.setattr(renewal, "references_for", lambda *_: None)
    for name in ("build_verdicts", "read_manifest", "write_references"):
        monkeypatch.setattr(renewal, name, seen)


@pytest.mark.parametrize("option", UPDATE_REFERENCES)
@pytest.mark.usefixtures("without_renewing")
def test_each_option_changes_the_runs_for_new_references(option):
    without, given = (outcome(f"update-references {w}") for w in UPDATE_REFERENCES[option])
    assert isinstance(given, tuple) and isinstance(without, tuple) and given != without


def test_verify_looks_into_the_folder_that_it_is_given():
    tables_of("study", f"study.csv {PAIRED}")
    assert "files match" in outcome("verify study")
    assert outcome("verify").startswith("refused")


@pytest.mark.parametrize("option", SIMULATE)
def test_each_option_changes_what_is_simulated(option, monkeypatch, tmp_path):
    monkeypatch.setattr("phasecoupling._recordings.simulate.example.SECONDS", 2)
    monkeypatch.setattr("phasecoupling._recordings.simulate.study.STUDY_SECONDS", 2)
    found = []
    for index, words in enumerate(SIMULATE[option]):
        (tmp_path / str(index)).mkdir()
        monkeypatch.chdir(tmp_path / str(index))
        outcome("simulate again.fif --seed 5")
        outcome(f"simulate {words}")
        found.append(files_of(Path()))
    assert found[0] != found[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("study study.csv --phases --out x --mem-mb 99", "--slurm"),
        ("study study.csv --phases --out x --runtime 9", "--slurm"),
        ("study study.csv --phases --out x --cores 0", "--cores"),
        ("study study.csv --phases --out x --term age", "--formula"),
        ("study study.csv --phases --out x --by age", "no column 'age'"),
        ("study study.csv --phases --out x --transition 3", "--transition"),
        (f"study study.csv --phases --out x {FORMULA} --by order", "--by"),
        ("study timed.csv --phases --out x --tmin 5", "--tmin"),
        (f"flow-study timed.csv --phases --out x --tmin 5 {PAIRED}", "--tmin"),
        (f"flow-study study.csv --phases --out x --sensor-noise 1 {PAIRED}", "--sensor-noise"),
        ("flow-study study.csv --phases --out x --by order", "--compare"),
        ("reproduce x --cores 0 --dry-run", "--cores"),
        ("update-references --replicates 9 --sweep-replicates 10", "--sweep-replicates"),
        ("update-references --only figure2_network --sweep-replicates 9", "--sweep-replicates"),
        ("update-references --only steps --replicates 9", "--replicates"),
        ("update-references --only steps --quick", "--quick"),
    ],
)
@pytest.mark.usefixtures("without_renewing")
def test_an_option_that_others_leave_without_effect_is_refused(line, cause, monkeypatch):
    monkeypatch.setattr(runner, "_fill", see)
    said = outcome(line)
    assert str(said).startswith("refused") and cause in said


DESIGN = pd.DataFrame({"age": [20, 25, 33, 41, 48, 56, 62, 75], "weight": [5, 1, 7, 3, 8, 2, 6, 4]})
BY_AGE = {"design": DESIGN, "formula": "~ age + weight", "term": "age"}


def group_cases(make):
    """For each argument: the others, and its value."""
    second = [make(n + 8) for n in range(8)]
    return {
        "fits": ({}, second),
        "others": ({}, second),
        "paired": ({"others": second}, True),
        "measure": ({}, "plv"),
        "strength": ({}, True),
        "regions": ({}, {"x": ["a"], "y": ["b", "c"]}),
        "missing": ({"fits": [*second, make(16, "abc")]}, "subject"),
        "penalty": ({}, 0.5),
        "permutations": ({}, 19),
        "seed": ({"others": second}, 1),
        "design": (BY_AGE, DESIGN[::-1]),
        "formula": (BY_AGE, "~ age"),
        "term": (BY_AGE, "weight"),
    }


@cache
def fit_of(seed, channels="abcd"):
    return pc.fit(angles(seed)[list(channels)])


@cache
def flow_of(seed, channels="abcd"):
    return pc.flow(angles(seed)[list(channels)], None)


def group_outcome(make, arguments):
    try:
        return pc.group_test(**{"fits": [make(n) for n in range(8)], **arguments}).to_csv()
    except pc.InputError as error:
        return error


@pytest.mark.parametrize("make", [fit_of, flow_of])
@pytest.mark.parametrize(
    "name", sorted(set(inspect.signature(pc.group_test).parameters) - {"progress"})
)
def test_group_test_obeys_or_refuses_each_argument(make, name):
    others, value = group_cases(make)[name]
    given = group_outcome(make, others | {name: value})
    if isinstance(given, pc.InputError):
        assert make is flow_of and f"Leave out {name}" in str(given)
    else:
        assert given != group_outcome(make, others)


@pytest.mark.parametrize("shown", [True, False])
def test_group_test_shows_its_progress_only_if_asked(shown, monkeypatch):
    monkeypatch.setattr(
        "phasecoupling._study.inference.values.progress", lambda _, __, show: see(show)
    )
    with pytest.raises(Seen, match=str(shown)):
        group_outcome(fit_of, {"progress": shown})


@pytest.mark.parametrize("make", [fit_of, flow_of])
@pytest.mark.parametrize(
    "arguments",
    [
        {"term": "age"},
        {"paired": True},
        BY_AGE | {"paired": True},
        {"missing": "x"},
        {"strength": "no"},
    ],
)
def test_group_test_refuses_what_would_mean_nothing(make, arguments):
    assert isinstance(group_outcome(make, arguments), pc.InputError)
