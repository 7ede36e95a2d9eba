"""Codes for "no value" among angles: 0 for no wind, or 999 for no reading.

Sites are calm together, so such rows look like a coupling. Rounded angles repeat their values too,
so a code is known by standing out: from the period, from all other values, or from its neighbours.
"""

from collections.abc import Sequence

import numpy as np
import scipy  # which loads `special` on first use
from numpy.typing import NDArray

from phasecoupling._errors import InputError

_PROBED_VALUES = 1 << 17
_FEWEST = 10  # rows of a code, beyond what chance explains
_LEVEL = 1e-4
_SHARP_PEAK = 0.35  # a value that holds more of an angle's rows may be its true direction


def _lies_far_outside(rows: NDArray, code: float, period: float) -> bool:
    others = rows[rows != code]
    return abs(code) > 1.5 * period and np.abs(others).max(initial=0) <= 1.01 * period


def _outnumbers_all(rows: NDArray, code: float) -> bool:
    """In one column, or in two at once."""
    coded = (rows == code).all(axis=1)
    if coded.sum() < _FEWEST:
        return False
    rivals = np.unique(rows[~coded], axis=0, return_counts=True)[1]
    return bool(coded.sum() >= _FEWEST + 3 * rivals.max(initial=0))


def _coincides_alone(a: NDArray, b: NDArray, code: float, period: float, pairs: int) -> bool:
    """Whether a and b take this value together too often, but not the values beside it.

    A true coupling is smooth round the circle, so it would make those coincide as well.
    """
    count = np.count_nonzero(a == code)
    both = np.count_nonzero((a == code) & (b == code))
    by_chance = count * np.mean(b == code)
    if both < _FEWEST / 2 or scipy.special.pdtrc(both - 1, by_chance) > _LEVEL / pairs:
        return False
    if max(np.mean(a == code), np.mean(b == code)) - both / len(a) > _SHARP_PEAK:
        return False
    values, counts = np.unique(a[a != code], return_counts=True)
    is_near = np.abs((values - code + period / 2) % period - period / 2) <= period / 7.9
    beside = np.isin(a, values[is_near][np.argsort(counts[is_near])[-2:]])
    usual = (np.count_nonzero(beside & (a == b)) + 1) / (np.count_nonzero(beside) + 2)
    variance = usual * (1 - usual) * (1 / count + 1 / (np.count_nonzero(beside) + 2))
    return bool(both / count > max(1.5 * usual, usual + 3 * np.sqrt(variance)))


def _coded_columns(rows: NDArray, code: float, period: float) -> list[int]:
    marks = rows == code
    counts = marks.sum(axis=0)
    counts[counts == len(rows)] = 0  # a constant column is another matter
    most = int(counts.argmax())
    if counts[most] and _lies_far_outside(rows, code, period):
        return [most]
    if counts[most] < _FEWEST / 2:
        return []
    weights = marks * (counts > 0).astype(float)
    together = np.triu(weights.T @ weights, 1)
    if together.any():
        a, b = map(int, np.unravel_index(together.argmax(), together.shape))
        pairs = len(counts) * (len(counts) - 1) // 2
        if _outnumbers_all(rows[:, [a, b]], code) or _coincides_alone(
            rows[:, a], rows[:, b], code, period, pairs
        ):
            return [a, b]
    return [most] if _outnumbers_all(rows[:, [most]], code) else []


def refuse_codes(angles: NDArray, names: Sequence[str], period: float) -> None:
    rows = np.asarray(angles[:: max(1, angles.size // _PROBED_VALUES)], float)
    for code in (0.0, rows.max(), rows.min()):
        if columns := _coded_columns(rows, code, period):
            share = (rows[:, columns] == code).all(axis=1).mean()
            which = " and ".join(repr(names[column]) for column in columns)
            raise InputError(
                f"In {share:.1%} of the rows, {which} {'is' if len(columns) == 1 else 'are both'} "
                f"exactly {code:g}, which stands out from all other values. "
                f"Such {'zeros' if code == 0 else 'values'} look like a code, as for no wind or no "
                "reading, and would make false edges. Delete those rows, or leave those cells "
                "empty in the file."
            )
