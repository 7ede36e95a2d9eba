"""Which channels of one recording are coupled directly?

This module only declares the question, so that `phasecoupling fit --help` loads no numerical code.
"""

from typing import TYPE_CHECKING, Any

from phasecoupling._network.columns import EDGES, NETWORK, REGIONS
from phasecoupling._network.options import Regions
from phasecoupling._report.question import question

if TYPE_CHECKING:
    from phasecoupling._report.result import Result

_MODELS = {
    "couplings, marginals, sums": "For plain angles: whether the model has K, h and L.",
    "method": "`score` for score matching, or `likelihood`.",
    "score": "The held-out log-likelihood of an angle given the rest, in nats above uniform.",
    "log_likelihood": "That of a whole row. It is empty beyond three angles.",
    "chosen": "Whether this model was fitted.",
}


@question(
    "fit",
    tables={"edges": EDGES, **NETWORK, "models": _MODELS, "region_tests": REGIONS},
    files=["network.graphml", "fit.npz", "density.png", "density.svg"],
)
def answer(source: Any, *, regions: Regions = None, **keywords: Any) -> "Result":
    """Fit the coupling network of one recording, or the distribution of plain angles."""
    from phasecoupling._network.answer import source_result

    return source_result(source, regions, keywords)
