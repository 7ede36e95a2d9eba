"""How the calibration's pages give a share, and find the worst one."""

import pandas as pd

_FEWEST_EDGES = 20  # that a kind must have called, for its false share to mean anything


def percent(share: float) -> str:
    return "" if pd.isna(share) else f"{share:.1%}" if 0 < share < 0.1 else f"{share:.0%}"


def telling_kinds(rates: pd.DataFrame) -> pd.DataFrame:
    """The kinds of network that called enough edges, with the worst last."""
    return rates.query(f"factor != 'all' and direct >= {_FEWEST_EDGES}").sort_values("false_share")
