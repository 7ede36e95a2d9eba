"""The README's table of claims."""

import re

import pandas as pd

from phasecoupling import InputError
from phasecoupling_paper.article.results import REPRODUCED, number, tally, with_range

_SECTION = re.compile(r"(<!-- claims -->\n).*?(<!-- /claims -->)", re.DOTALL)


def with_claims(readme: str, claims: pd.DataFrame) -> str:
    """The README, with the tally and the claims that fall short between its two markers."""
    if not _SECTION.search(readme):
        raise InputError(
            "The README lacks the lines <!-- claims --> and <!-- /claims -->. Add them."
        )
    lines = [tally(claims), ""]
    short = claims[claims["verdict"] != REPRODUCED]
    if len(short):
        lines += [
            "| Claim that falls short | Paper | Ours | Verdict |",
            "| --- | --- | --- | --- |",
        ]
    for _, row in short.iterrows():
        lines.append(
            f"| {row['claim']} | {number(row['paper'])} | {with_range(row)} | {row['verdict']} |"
        )
    return _SECTION.sub(lambda found: found[1] + "\n".join(lines) + "\n" + found[2], readme)
