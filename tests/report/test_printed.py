"""What is printed and tabulated equals what was measured."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats
from signals import NAMES, SFREQ, raw, signals

import phasecoupling as pc
from phasecoupling._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::phasecoupling.DataWarning")


def command(tmp_path, name, data, *options):
    raw(data).save(tmp_path / "data.fif", verbose="error")
    arguments = [name, tmp_path / "data.fif", "--out", tmp_path / "out", *options]
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.output, pd.read_csv(tmp_path / "out/edges.csv")


def test_delays_name_the_leader_first(tmp_path):
    data = signals(200)  # Cz follows Fz by 3 samples
    data[:, 2] += np.roll(data[:, 3], 2)  # and Pz follows Oz, which comes later in the file
    output, table = command(tmp_path, "delays", data, "--band", 8, 30)
    first, last = 1000 * table["delay"].iloc[[0, -1]]
    assert (first, last) == pytest.approx((3000 / SFREQ, -2000 / SFREQ), abs=1)
    assert f"Fz leads Cz by {first:.1f} ms (SE {1000 * table['se_delay'][0]:.1f})" in output
    assert f"Oz leads Pz by {-last:.1f} ms" in output
    assert output.count(" leads ") == 2


def test_the_summary_of_a_fit_gives_the_tables_counts_and_strengths(tmp_path):
    data = signals(200)
    data[:, 2] += 0.4 * np.roll(data[:, 3], 2)
    output, table = command(tmp_path, "fit", data, "--band", 8, 12)
    strong, weak = table["partial_coherence"].iloc[[0, -1]]
    assert "2 of the 6 pairs of channels are directly coupled" in output
    assert f"Fz\N{EN DASH}Cz ({strong:.2f}), Pz\N{EN DASH}Oz ({weak:.2f})." in output
    assert pd.read_csv(tmp_path / "out/network_tests.csv")["p_value"][0] < 0.01
    assert set(pd.read_csv(tmp_path / "out/network_channels.csv")["channel"][:2]) == {"Fz", "Cz"}


def test_every_q_value_of_every_table_is_the_correction_of_its_p_value():
    fits = [
        pc.fit_recording(signals(seed=s), sfreq=SFREQ, names=NAMES, penalty=1) for s in range(8)
    ]
    tables = [
        fits[0].edges(),
        fits[0].regions({"a": "Fz", "b": "Cz", "c": "Pz,Oz"}),
        pc.compare(fits[0], fits[1]),
        pc.group_test(fits),
        pc.group_test(fits[:4], fits[4:]),
        pc.scan(signals(), [(8, 12)], sfreq=SFREQ),
        pc.delays(signals(), (8, 30), SFREQ),
    ]
    checked = 0
    for table in tables:
        for column in table.filter(regex="^q_(?!changed)"):
            expected = stats.false_discovery_control(table[f"p{column[1:]}"])
            np.testing.assert_allclose(table[column], expected, err_msg=column)
            checked += 1
    assert checked >= 21
