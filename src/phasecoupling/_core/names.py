"""Channel names, as recorders vary them."""

import re
from collections.abc import Sequence

from phasecoupling._errors import InputError


def plain(name: str) -> str:
    """A name without the case, padding and prefixes that recorders add."""
    name = re.sub(r"^(eeg|ecog|seeg|pol)\s+|[-_ ](ref|le|avg)$", "", name.strip().lower())
    return name.strip(" .")


def listed(names: Sequence[str], most: int = 12) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def shared_channels(first: Sequence[str], second: Sequence[str]) -> dict[str, str]:
    """Each name in `first` that has a partner in `second`, with that partner."""
    shared = {}
    for name in first:
        partners = [name] if name in second else [n for n in second if plain(n) == plain(name)]
        if len(partners) == 1 and (partners[0] == name or partners[0] not in first):
            shared[name] = partners[0]
    if len(shared) < 2 or len(set(shared.values())) < len(shared):
        raise InputError(
            "Channels are matched by name, and the two sides do not have 2 clear ones in common: "
            f"one has {listed(first)}; the other has {listed(second)}. Give them the same names."
        )
    return shared
