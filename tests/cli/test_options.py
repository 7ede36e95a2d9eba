"""Each option is obeyed or refused: given a value that must matter, it changes the result.

The options are listed by click and by the functions' signatures, so a new one fails here until
`CASES` has a value for it. `make test` tries each on one command, and `make test-slow` on all.
"""

import inspect
import re
from ast import literal_eval
from dataclasses import dataclass, field
from functools import cache
from itertools import cycle
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from signals import NAMES, SFREQ, quick_fit, raw, signals
from writers import WRITERS

import phasecoupling as pc
from phasecoupling._cli.main import main
from phasecoupling._questions import QUESTIONS, question_named
from phasecoupling._recordings.options import make_options
from phasecoupling._recordings.read.sources import open_source

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
OF_STUDIES = {"study", "flow-study"}
COMMANDS = {name: main.get_command(None, name) for name in QUESTIONS if name not in OF_STUDIES}
FUNCTIONS = {name: getattr(pc, name) for name in ("scan", "delays", "states", "flow", "spectrum")}
FUNCTIONS["fit"] = pc.fit_recording


@dataclass(frozen=True)
class Case:
    value: object
    beside: dict = field(default_factory=dict)  # what both runs get. It may hold another value
    file: str = "raw.fif"
    drawn: bool = False  # it shows in the figures or the warnings, and not in the tables


TRIALS = {"events": "go", "epoch": (-1, 1.5)}
CODES = {"events": "1", "epoch": (-1, 1.5)}
RATE = {"sfreq": SFREQ}
SIDES = {"annotation_a": "early", "annotation_b": "late"}
WINDOWS = {**TRIALS, "penalty": 0.1, "window_a": (-1, 0), "window_b": (0, 1)}
CASES = {
    "band": Case((14, 20)),
    "bands": Case([(14, 20)]),
    "sfreq": Case(100, {**RATE, "tmax": 30}, "table.csv"),
    "phases": Case(True),
    "degrees": Case(True),
    "period": Case(4 * np.pi),
    "method": Case("likelihood", {"method": "score"}),
    "names": Case(list("PQRS"), RATE, "table.csv"),
    "channels": Case("Fz,Cz,Oz"),
    "exclude": Case("Oz"),
    "tmin": Case(0.5),
    "tmax": Case(30),
    "annotation": Case("early"),
    "annotation_file": Case("marks.csv"),
    "events": Case("1", TRIALS),
    "epoch": Case((-3, 0.6), TRIALS),
    "trigger_channel": Case("STI 014", CODES),
    "trigger_mask": Case(1, CODES),
    "trigger_inverted": Case(True, {**CODES, "trigger_channel": "STI 014"}),
    "across_trials_at": Case(0.8, TRIALS),
    "penalty": Case(7),
    "layout": Case("shuffled.csv", {**RATE, "layout": "grid:1x12"}, "leaky.npy", drawn=True),
    "variable": Case("second", {**RATE, "variable": "first"}, "arrays.npz"),
    "orientation": Case("epochs-by-channels-by-samples", RATE, "epochs.npy"),
    "encoding": Case("cp1251", RATE, "table.csv"),
    "decimal": Case(",", RATE, "commas.csv"),
    "model": Case("phase", {"model": "amplitude"}),
    "reference": Case("free"),
    "transition": Case(1),
    "marginals": Case(True, {"marginals": False}),
    "sums": Case(True, {"sums": False}),
    "sparse": Case(True, {"penalty": 0.1}),
    "envelopes": Case((30, 60), {"channels": "Fz,Cz"}),
    "spikes": Case("spikes.csv"),
    "leakage": Case("remove"),
    "jolts": Case("keep"),
    "regions": Case("regions.csv"),
    "annotation_a": Case("first", SIDES),
    "annotation_b": Case("last", SIDES),
    "measure": Case("plv"),
    "window_a": Case((-0.8, 0), WINDOWS),
    "window_b": Case((0.5, 1.5), WINDOWS),
    "window": Case(30),
    "step": Case(20, {"window": 30}),
    "times": Case("20,30", {"window": 30}),
    "baseline": Case((-1, 0), {**TRIALS, "window": 1, "times": "0.5"}),
    "edge": Case(("Pz", "Oz"), drawn=True),
    "resolution": Case(4),
    "smallest_effect": Case(0.9),
    "sensor_noise": Case(0),
    "longest_delay": Case(0.4),
    "n_states": Case(2, {"penalty": 0.1}),
    "seed": Case(1, {"n_states": 3, "penalty": 0.1}),
}
FOR_ONE_KIND = {("across", "tmax"): 0.6, ("angles", "model"): "amplitude"}
UNITS = ("phases", "degrees", "period")
TESTED_APART = {"out", "force", "check", "progress", "verbose"}
# The kinds of source, and the commands that take each.
KINDS = {
    "signals": list(COMMANDS),
    "angles": ["fit", "nodes", "compare", "flow", "states"],
    "across": ["fit", "nodes", "compare", "scan"],
    "saved": ["fit", "nodes", "compare"],
}


def write_sources(folder, seed, angles):
    folder.mkdir()
    rng, data = np.random.default_rng(seed), signals(64, seed) / 20
    data[:, 2] += 0.4 * data[:, 1]
    data[4000:4020] *= 30
    leaky = rng.standard_normal((len(data), 12))
    leaky[:, 1:] += 0.7 * leaky[:, :-1]
    if angles:
        data = np.cumsum(0.4 * rng.standard_normal(data.shape), axis=0)
        for step in range(1, len(data)):  # Cz follows Fz
            data[step, 1] = data[step - 1, 1] + 0.4 * rng.standard_normal()
            data[step, 1] += (0.3 if step // 1000 % 2 else -0.3) * np.sin(
                data[step - 1, 0] - data[step - 1, 1]
            )
        data, leaky = data % (2 * np.pi), leaky % (2 * np.pi)
    onsets = 2 + 2.5 * np.arange(24)
    lines = np.zeros((len(data), 2))
    for number, sample in enumerate((SFREQ * onsets).astype(int)):
        lines[sample + 20 : sample + 40, 0] = 3 if number % 8 == 0 else 1
        lines[sample + 50 : sample + 90, 1] = 1
    kinds = ["eeg"] * 4 + ["stim"] * 2
    source = raw(1e6 * np.hstack([data, lines]), [*NAMES, "STI101", "STI 014"], kinds)
    source.set_annotations(mne.Annotations(onsets, 0, "go"))
    source.annotations.append([0, 0, 32, 35], [32, 29, 32, 29], ["early", "first", "late", "last"])
    source.save(folder / "raw.fif", verbose="error")
    table = pd.DataFrame(data, columns=["Фа", "Бе", "Ге", "Де"])
    table.to_csv(folder / "table.csv", index=False, encoding="cp1251", float_format="%.4f")
    commas = pd.DataFrame(data + (1 if angles else 500), columns=NAMES)  # 1,234 may be a thousand
    commas.to_csv(folder / "commas.csv", index=False, sep=";", decimal=",", float_format="%.3f")
    np.savez(folder / "arrays.npz", first=data, second=data[::-1][:6000])
    np.save(folder / "epochs.npy", data.T.reshape(4, 8, -1).swapaxes(0, 1))
    np.save(folder / "leaky.npy", leaky)
    if not angles:
        quick_fit(data, names=NAMES, **RATE).save(folder / "fit.npz")


@pytest.fixture(scope="module", autouse=True)
def inputs(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("options"), np.random.default_rng(0)
    for seed in (0, 1):
        write_sources(folder / f"signals{seed}", seed, False)
        write_sources(folder / f"angles{seed}", seed, True)
    (folder / "marks.csv").write_text("onset,duration,description\n10,5,BAD\n")
    (folder / "regions.csv").write_text("channel,region\nFz,A\nCz,B\nPz,B\nOz,A\n")
    spikes = pd.DataFrame({"unit": "u", "time": rng.uniform(0, 64, 900)})
    spikes.to_csv(folder / "spikes.csv", index=False)
    places = pd.DataFrame({"name": range(12), "x": np.arange(12) * 5 % 12, "y": 0.0})
    places.to_csv(folder / "shuffled.csv", index=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        yield


def flags_of(name):
    return {p.name: p for p in COMMANDS[name].params if p.param_type_name == "option"}


def keywords_of(name):
    if name not in FUNCTIONS:
        return list(question_named(name).options)
    return list(inspect.signature(FUNCTIONS[name]).parameters)[1:-1]


def typed(name, options):
    words = []
    for key, value in options.items():
        flag = flags_of(name)[key]
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, bool):
                words += flag.opts if each else flag.secondary_opts
            else:
                words += [flag.opts[0], *map(str, each if isinstance(each, tuple) else [each])]
    return words


def by_command(name, sources, options):
    """The `Result`, which is not written."""
    results = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pc.Result, "write", lambda result, *_: results.append(result))
        words = [name, *sources, *typed(name, options), "--out", "out"]
        ran = CliRunner().invoke(main, words, catch_exceptions=False)
    if ran.exit_code:
        raise pc.InputError(ran.output)
    return results[0]


def by_function(name, sources, options):
    if name not in FUNCTIONS:
        return pc.ask(name, *sources, **options)
    return FUNCTIONS[name](*sources, **options)


@cache
def outcome(door, name, sources, options, drawn):
    """What a user gets, or the message of a refusal. Notes do not count: they may only echo."""
    try:
        found = door(name, sources, literal_eval(options))
    except pc.InputError as error:
        return str(error)
    if isinstance(found, pd.DataFrame):
        return [found.to_csv()]
    if not drawn:
        return [table.to_csv() for table in found.tables.values()]
    result = found if isinstance(found, pc.Result) else found._result()
    return [result.warnings, *(v for k, v in result.files().items() if k.endswith("figure.png"))]


def setting(name, kind, option, known):
    """The sources, and the options that both runs get."""
    case, beside = CASES[option], dict(CASES[option].beside)
    base = {"bands": [(8, 12)]} if name == "scan" else {"band": (8, 12)}
    if kind == "angles":
        base = {"phases": True}
        beside.pop("model", None)
        if name != "flow" and option not in ("sparse", "model"):  # to choose these takes seconds
            base |= {"method": "score", "sums": False, "marginals": False}
    elif kind == "across":
        base |= TRIALS | ({"times": "0.5"} if name == "scan" else {"across_trials_at": 0.5})
    if name == "states" and "n_states" in known:
        base["n_states"] = 1
    folder, file = ("angles" if kind == "angles" else "signals"), case.file
    if kind == "saved":
        base, beside, file = {}, {}, "fit.npz"
    count = 2 if name == "compare" and not option.startswith(("window_", "annotation_a")) else 1
    count = 2 if name == "compare" and kind == "saved" else count
    return tuple(f"{folder}{seed}/{file}" for seed in range(count)), base | beside


def obeyed_or_refused(door, name, kind, option):
    known = flags_of(name) if door is by_command else keywords_of(name)
    case, (sources, base) = CASES[option], setting(name, kind, option, known)
    value = FOR_ONE_KIND.get((kind, option), case.value)
    given = base | {option: value}
    if option in UNITS and kind != "saved":  # in place of the band, or each other
        given = {key: each for key, each in given.items() if key == option or key != "band"}
    after = outcome(door, name, sources, repr(given), case.drawn)
    if isinstance(after, str):
        word = re.sub("(s|_b)$", "", option).replace("_", "[-_ ]")
        assert re.search(word, after, re.IGNORECASE), f"It is refused for another reason: {after}"
        # Or this test would pass if all were refused.
        draws_no_page = door is by_function and (name, option) == ("scan", "edge")
        assert kind != "signals" or (name, option) in REFUSED_FOR_SIGNALS or draws_no_page, after
    else:
        assert after != outcome(door, name, sources, repr(base), case.drawn), "It has no effect."


REFUSED_FOR_SIGNALS = {
    ("delays", "model"),
    ("scan", "band"),
    *((name, "method") for name in COMMANDS),
}


def applies(kind, option):
    """Signals are no angles, only raw.fif has events, and angles have one model."""
    if kind == "angles":
        return option != "phases"
    if kind == "across" and CASES[option].file != "raw.fif":
        return False
    return kind == "saved" or option not in UNITS


# A montage says that the channels lie on the scalp, and a grid changes nothing but a scan's map.
ON_THE_SCALP_ALONE = {("scan", "layout"), ("spectrum", "layout")}
COSTLY = ("compare", "states")


def combinations(door, options_of):
    """All are tried by `make test-slow`. Saved fits are cheap, and the rest take turns."""
    turns = cycle(range(1000))
    for option in CASES:
        own = [
            (name, kind)
            for kind, names in KINDS.items()
            for name in names
            if option in options_of(name) and applies(kind, option)
            if not (door is by_function and kind == "saved" and name in FUNCTIONS)
            if (name, option) not in ON_THE_SCALP_ALONE
        ]
        cheap = [each for each in own if each[1] == "signals" and each[0] not in COSTLY]
        cheap = cheap or [each for each in own if each[0] == "flow"] or own[:1]
        quick = [each for each in own if each[1] == "saved"]
        if own and (door is by_command or option == "names") and not CASES[option].drawn:
            quick.append(cheap[next(turns) % len(cheap)])
        for name, kind in own:
            marks = [] if (name, kind) in quick else [pytest.mark.slow]
            yield pytest.param(name, kind, option, marks=marks)


def test_each_option_has_a_case():
    assert {"fit", "nodes", "compare", *FUNCTIONS} <= set(COMMANDS)
    offered = {option for name in COMMANDS for option in (*flags_of(name), *keywords_of(name))}
    assert offered == {*CASES, *TESTED_APART}


@pytest.mark.parametrize(("name", "kind", "option"), list(combinations(by_command, flags_of)))
def test_a_flag_is_obeyed_or_refused(name, kind, option):
    obeyed_or_refused(by_command, name, kind, option)


@pytest.mark.parametrize(("name", "kind", "option"), list(combinations(by_function, keywords_of)))
def test_a_keyword_is_obeyed_or_refused(name, kind, option):
    obeyed_or_refused(by_function, name, kind, option)


def test_an_option_that_is_dropped_is_noticed(monkeypatch):
    monkeypatch.setattr(
        "phasecoupling._recordings.prepare.preparation.with_leakage",
        lambda selection, _: selection,
    )
    monkeypatch.setitem(globals(), "outcome", outcome.__wrapped__)
    with pytest.raises(AssertionError, match="no effect"):
        obeyed_or_refused(by_command, "delays", "signals", "leakage")


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_out_and_force_are_obeyed(name, tmp_path):
    sources, base = setting(name, "signals", "exclude", flags_of(name))
    words = [name, *sources, *typed(name, base), "--out", str(tmp_path / "out")]
    statuses = [CliRunner().invoke(main, words + more).exit_code for more in ([], [], ["--force"])]
    assert statuses == [0, 2, 0] and (tmp_path / "out/report.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize("option", ["check", "progress"])
def test_checks_and_progress_bars_are_obeyed_or_refused(name, option, monkeypatch):
    calls, check_model = [], pc.Fit.check_model
    if option == "check":
        monkeypatch.setattr(pc.Fit, "check_model", lambda fit: calls.append(1) or check_model(fit))
    else:
        monkeypatch.setattr("tqdm.tqdm.__init__", spying_on_bars(calls))
    sources, base = setting(name, "signals", "exclude", flags_of(name))
    if option in keywords_of(name):
        by_function(name, sources, base | {option: False})
        assert not calls
    refusal = outcome.__wrapped__(by_function, name, sources, repr(base | {option: True}), False)
    assert calls or f"no option {option!r}" in refusal


def spying_on_bars(calls):
    from tqdm import tqdm

    start = tqdm.__init__

    def spy(bar, *arguments, **keywords):
        calls.extend([1] * (not keywords.get("disable")))
        start(bar, *arguments, **keywords)

    return spy


READING = {
    "names": list("PQRS"),
    "orientation": "channels-by-samples-by-epochs",
    "variable": "absent",
    "encoding": "utf-16",
    "decimal": ",",
}


@pytest.mark.parametrize("form", [*WRITERS, "Raw", "DataFrame", "array"])
def test_an_option_of_reading_is_obeyed_or_refused_by_each_format(form, tmp_path):
    data = signals(4)
    source = {"Raw": raw(data), "DataFrame": pd.DataFrame(data), "array": data}.get(form)
    if source is None:
        WRITERS[form](source := tmp_path / form, data, NAMES)

    def read(**options):
        recording = open_source(source, make_options(**options))
        return recording.names, recording.length, recording.read([0], 0, 9).tolist()

    plain = read()
    for option, value in READING.items():
        try:
            assert read(**{option: value}) != plain, option
        except pc.InputError:
            continue


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("scan --window 1 --baseline -200 0 TRIALS", "baseline reaches -200 s.*from -1 to 1.5"),
        ("scan --window 1 --times 0,1.4 TRIALS", "--times .* reaches 1.9 s"),
        ("scan --times 0,1.7 TRIALS", "reaches 1.7 s"),
        ("scan --times 0,1 --jolts keep TRIALS", "--jolts .* over time"),
        ("fit --tmin 0 --tmax 500 TRIALS", "reaches 500 s"),
        ("fit --across-trials-at 1.7 TRIALS", "reaches 1.7 s"),
        ("fit --tmin -5", "reaches -5 s.*from 0 to 64"),
        ("fit --tmax 70", "reaches 70 s"),
        ("fit --transition 9", "at most 4 Hz"),
        ("fit --sfreq 127", "rate of 128 Hz"),
        ("fit --tmin 1 --tmin 2", "given 2 times"),
        ("fit --sparse --penalty 0", "selects every edge"),
        ("fit --trigger-mask 3", "how to find events"),
        ("compare --window-a -200 0 --window-b 0 1 TRIALS", "reaches -200 s"),
        ("compare --window-a -1 0 --window-b 0 1 --tmax 1 TRIALS", "place of --tmax"),
        (
            "compare --annotation X --annotation-a early --annotation-b late",
            "place of --annotation",
        ),
        ("flow --annotation X --annotation-a early --annotation-b late", "place of --annotation"),
    ],
)
def test_a_value_that_would_be_clipped_or_overruled_is_refused(line, cause):
    name, *words = line.replace("TRIALS", "--events go --epoch -1 1.5").split()
    common = ["signals0/raw.fif", "--band", "8", "12", "--out", "out"]
    ran = CliRunner().invoke(main, [name, *common, *words])
    assert ran.exit_code == 2 and re.search(cause, ran.output) and not Path("out").exists()


def test_a_default_is_refused_too_where_a_saved_fit_may_differ_from_it():
    with pytest.raises(pc.InputError, match="Leave out --jolts"):
        pc.ask("nodes", "signals0/fit.npz", jolts="weigh")


@pytest.mark.parametrize(
    "given", [{"sparse": "no"}, {"channels": []}, {"phases": True, "band": (4, 8)}]
)
def test_a_keyword_that_would_be_misread_is_refused(given):
    with pytest.raises(pc.InputError, match=next(iter(given))):
        pc.fit_recording("signals0/raw.fif", **given)


def test_of_two_formats_one_may_need_an_option():
    sources = "signals0/commas.csv", "signals1/raw.fif"
    found = pc.ask("compare", *sources, decimal=",", penalty=0.1, check=False, **RATE)
    assert len(found.tables["edges"]) == 6
