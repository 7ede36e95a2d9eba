"""How each trial's response differs from the mean, in its size and its latency.

A response r(t) that comes d later and is 1 + a times as large is, by Taylor's series,

    (1 + a) r(t - d) = r + a r - (1 + a) d r' + (1 + a) d^2 r'' / 2 - ...

So the mean leaves a sum of r and its derivatives, whose coefficients are the same in all channels.
That links them. An early and a late wave may each vary in their own way, so the coefficients may
change slowly in time.

Where the latency varies by much of a cycle, the mean is faint, and its noise spoils r. But the
coefficients are still good enough to weigh the trials by, and so to find what r has missed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from phasecoupling._recordings.prepare.response import Response

_DERIVATIVES = 4
_PART_SECONDS = 0.15  # between the times that have coefficients of their own
_MOST_PARTS = 8
_REFITS = 2
_RIDGE = 0.02  # of the channels' covariance, which a reference or a cleaning makes singular
_DISTINCT = 1e-4  # of a shape's power, which the other shapes must lack


@dataclass(frozen=True)
class Variation:
    """What each trial has besides the mean. A shape is one derivative within one part."""

    derivatives: NDArray  # (derivatives, channels, times), from the response itself on
    parts: NDArray  # (parts, times), which sum to 1
    coefficients: NDArray  # (trials, derivatives, parts)
    scores: NDArray  # (trials, components), orthonormal: the ways in which the trials vary
    missed: NDArray  # (components, channels, times): what goes with each, besides the shapes

    def of_trial(self, index: int, times: slice) -> NDArray:
        shapes = _sum_of_shapes(
            self.coefficients[index], self.derivatives[..., times], self.parts[:, times]
        )
        return shapes + np.tensordot(self.scores[index], self.missed[..., times], 1)


def _sum_of_shapes(coefficients: NDArray, derivatives: NDArray, parts: NDArray) -> NDArray:
    return np.einsum("jt,jct->ct", coefficients @ parts, derivatives)


def _derivatives(response: Response) -> NDArray:
    derivatives = [response.denoised()]  # they would swell the mean's noise
    for _ in range(_DERIVATIVES):
        derivatives.append(np.gradient(derivatives[-1], axis=1))
    return np.array(derivatives)


def _parts(response: Response) -> NDArray:
    first, last = response.extent
    count = min(1 + round((last - first) / response.sfreq / _PART_SECONDS), _MOST_PARTS)
    centres = np.linspace(first, last, count)
    ramps = [np.interp(np.arange(len(response.counts)), centres, row) for row in np.eye(count)]
    return np.sin(np.pi / 2 * np.array(ramps)) ** 2


def _residuals(response: Response, bins: NDArray) -> Iterator[NDArray]:
    for block, usable in response.trials():
        yield response.whitened((block - response.mean) * usable)[:, bins]


def _decorrelation(response: Response, bins: NDArray, shapes: NDArray) -> NDArray:
    """The matrix that makes the channels' backgrounds independent, in the response's band.

    The background is what a first regression leaves, or the variation would count as part of it.
    """
    basis = np.tensordot(_orthonormalising(shapes), shapes, 1)
    weights = basis.conj()
    emphasis = np.linalg.norm(response.whitened(response.denoised())[:, bins], axis=0)
    covariance = np.zeros((len(response.mean),) * 2)
    for residual in _residuals(response, bins):
        rest = residual - np.tensordot(np.tensordot(weights, residual).real, basis, 1)
        covariance += _products(rest * emphasis)
    values, axes = np.linalg.eigh(covariance / covariance.diagonal().mean())
    return (axes / np.sqrt(values + _RIDGE)) @ axes.T


def _products(rows: NDArray) -> NDArray:
    """The real inner products of the items along the first axis."""
    flat = np.ascontiguousarray(rows).reshape(len(rows), -1).view(float)
    return flat @ flat.T


def _orthonormalising(shapes: NDArray) -> NDArray:
    """Each row weighs the shapes into one of an orthonormal set."""
    products = _products(shapes)
    sizes = np.sqrt(products.diagonal()) + 1e-150
    values, axes = np.linalg.eigh(products / np.outer(sizes, sizes))
    distinct = values > _DISTINCT
    return (axes[:, distinct] / np.sqrt(values[distinct])).T / sizes


def _regress(residuals: Iterator[NDArray], basis: NDArray) -> tuple[NDArray, NDArray]:
    """Each trial's coefficients, and the sums of products that the background alone gives those.

    The second is what the basis would fit, in what is left, at all other latencies: by Parseval's
    theorem a sum over frequencies. But an event also makes the background louder or fainter. So it
    is scaled by how much the channels disagree on the coefficients, against how much they would.
    """
    weights = basis.conj()
    coefficients = []
    at_any_latency, disagreement, of_channels_apart = np.zeros((3, len(basis), len(basis)))
    for residual in residuals:
        coefficients.append(np.tensordot(weights, residual).real)
        terms = weights * (residual - np.tensordot(coefficients[-1], basis, 1))
        at_any_latency += _products(terms.sum(axis=1)) / 2
        of_channels_apart += _products(terms) / 2
        disagreement += _products(terms.sum(axis=2).real)
    # A channel draws the fit towards itself, and so disagrees less.
    leverages = np.array([_products(channel) for channel in basis.swapaxes(0, 1)])
    expected = of_channels_apart - (leverages @ of_channels_apart @ leverages).sum(axis=0)
    inverse = np.linalg.inv(at_any_latency)
    loudness = np.sum(inverse * disagreement) / np.sum(inverse * expected)
    return np.array(coefficients), loudness * at_any_latency


def _excess(coefficients: NDArray, by_background: NDArray) -> tuple[NDArray, NDArray]:
    """The part of the coefficients that leaves just the background's variance, and its scores.

    To take all would leave a hole in the background, and that hole would link the channels too.
    """
    trials, shapes = coefficients.shape
    ratios, axes = linalg.eigh(coefficients.T @ coefficients, by_background)
    # Noise alone spreads the ratios up to about (1 + sqrt(shapes / trials))^2.
    by_chance = (1 + (np.sqrt(shapes) + 1) / np.sqrt(trials)) ** 2
    shares = 1 - np.where(ratios > by_chance, ratios, 1) ** -0.5
    scores = coefficients @ axes[:, shares > 0]
    excess = coefficients @ (axes * shares) @ np.linalg.inv(axes)
    return excess, scores / np.linalg.norm(scores, axis=0)


def _weighted_sums(response: Response, scores: NDArray) -> NDArray:
    """(components, channels, times): the trials less their mean, summed with each score."""
    sums = np.zeros((scores.shape[1], *response.mean.shape))
    for weights, (block, usable) in zip(scores, response.trials(), strict=True):
        sums += weights[:, None, None] * ((block - response.mean) * usable)
    return sums


def _fitted(response: Response) -> Variation | None:
    derivatives = _derivatives(response)
    parts = _parts(response)
    bins = response.frequencies <= response.highest_frequency + 2 / _PART_SECONDS
    shapes = np.array(
        [response.whitened(each * part)[:, bins] for each in derivatives for part in parts]
    )
    decorrelation = _decorrelation(response, bins, shapes)
    shapes = decorrelation @ shapes
    to_basis = _orthonormalising(shapes)
    residuals = (decorrelation @ residual for residual in _residuals(response, bins))
    try:
        coefficients, by_background = _regress(residuals, np.tensordot(to_basis, shapes, 1))
        excess, scores = _excess(coefficients, by_background)
    except np.linalg.LinAlgError:  # the trials have no background to set their variation against
        return None
    if not excess.any():
        return None
    by_shape = (-1, len(derivatives), len(parts))
    fitted = (scores.T @ coefficients @ to_basis).reshape(by_shape)
    missed = [
        response.without_noise(whole - _sum_of_shapes(each, derivatives, parts))
        for whole, each in zip(_weighted_sums(response, scores), fitted, strict=True)
    ]
    of_trials = (excess @ to_basis).reshape(by_shape)
    return Variation(derivatives, parts, of_trials, scores, np.array(missed))


def _steadied(response: Response, variation: Variation) -> Iterator[tuple[NDArray, NDArray]]:
    for index, (block, usable) in enumerate(response.trials()):
        yield (block - variation.of_trial(index, slice(None))) * usable, usable


def find_variation(response: Response) -> Variation | None:
    """By generalised least squares. None if the trials vary no more than their background does.

    The fit weighs each frequency by the background's spectrum. At first that includes the variation
    itself, so that the fit shuns the very frequencies that show it. So it is fitted again.
    """
    if not response.is_there or len(response.mean) < 2:
        return None
    variation = _fitted(response)
    if variation is None:
        return None
    for _ in range(_REFITS):
        steady = response.with_background_of(partial(_steadied, response, variation))
        variation = _fitted(steady) or variation
    return variation
