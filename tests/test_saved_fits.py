"""Fits that earlier releases saved open whole. 649acda wrote version 4, with its table of edges."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from projects import ROOT

import phasecoupling as pc

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")
SAVED = ROOT / "tests/saved"


def contents(path):
    with np.load(path) as archive:
        arrays = dict(archive)
    return json.loads(str(arrays.pop("phasecoupling"))), arrays


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_all_that_was_saved_is_there_when_it_is_saved_again(version, tmp_path):
    path = SAVED / f"fit_version_{version}.npz"
    header, arrays = contents(path)
    assert header.pop("format_version") == version
    fit = pc.load(path)
    assert asdict(fit.layout).items() >= header["layout"].items()
    fit.save(tmp_path / "again.npz")
    new_header, new_arrays = contents(tmp_path / "again.npz")
    for name, array in arrays.items():
        new_name = "leakage.mixing" if name == "mixing" else name
        np.testing.assert_array_equal(new_arrays[new_name], array, err_msg=name)
    for name, value in header.items():
        if isinstance(value, dict):
            assert new_header[name].items() >= value.items(), name
        else:
            assert new_header[name] == value, name


def test_version_4_gives_its_amplitudes_its_mixing_and_its_table():
    fit = pc.load(SAVED / "fit_version_4.npz")
    _, arrays = contents(SAVED / "fit_version_4.npz")
    np.testing.assert_array_equal(fit.amplitudes, arrays["amplitudes"])
    np.testing.assert_array_equal(fit.data.samples.leakage.mixing, arrays["mixing"])
    then = pd.read_csv(SAVED / "fit_version_4.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(fit.edges()[list(then)], then, rtol=1e-6, check_dtype=False)
