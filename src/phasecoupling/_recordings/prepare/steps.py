"""Which steps of the preparation each kind of question takes. `preparation.py` applies them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Steps:
    """A default here holds for every question that does not overrule it below."""

    jolts: bool = True  # weigh down brief, loud stretches, unless the user says --jolts keep
    leakage: bool = True  # estimate the mixing, unless the user says --leakage keep
    evoked: bool = True  # take the evoked response out of trials


FOR_FILTER = Steps()  # fit, nodes, compare, scan, delays, states and studies of couplings
FOR_FOURIER = Steps()  # spectrum
# flow. It unmixes its own autoregression, since its verdict needs the size of each leak.
FOR_AUTOREGRESSION = Steps(leakage=False)
