"""What a head, and an inverse solution, do to sources."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

_DIPOLES, _DEPTH = 300, 0.07  # metres from the centre of a head of 0.09
_REGULARISATION = 1 / 9  # MNE-Python's default for a minimum-norm estimate


def electrodes() -> list[str]:
    import mne

    return mne.channels.make_standard_montage("biosemi64").ch_names


def scalp_gains() -> NDArray:
    """(electrode, dipole), against the average of all electrodes."""
    return spherical_head()[1]


@cache
def spherical_head() -> tuple[NDArray, NDArray, NDArray]:
    """The places of radial dipoles in a spherical head, their gains, and the inverse of those."""
    import mne

    montage = mne.channels.make_standard_montage("biosemi64", head_size=0.09)
    info = mne.create_info(montage.ch_names, 100, "eeg").set_montage(montage)
    heights, turns = np.linspace(0.05, 0.99, _DIPOLES), 2.399963 * np.arange(_DIPOLES)  # golden
    radii = np.sqrt(1 - heights**2)
    normals = np.column_stack([radii * np.cos(turns), radii * np.sin(turns), heights])
    with mne.use_log_level("error"):
        head = mne.make_sphere_model("auto", "auto", info)
        places = {"rr": head["r0"] + _DEPTH * normals, "nn": normals}
        sources = mne.setup_volume_source_space(pos=places)
        forward = mne.make_forward_solution(info, None, sources, head, meg=False)
    gains = np.einsum("edk,dk->ed", forward["sol"]["data"].reshape(-1, _DIPOLES, 3), normals)
    gains -= gains.mean(axis=0)
    gram = gains @ gains.T
    ridge = _REGULARISATION * np.trace(gram) / len(gram) * np.eye(len(gram))
    return normals, gains, np.linalg.solve(gram + ridge, gains).T


def through_a_head(count: int, rng: np.random.Generator) -> tuple[NDArray, NDArray]:
    """(estimate, source) and (estimate, electrode). The sources lie as an atlas's regions do."""
    places, gains, inverse = spherical_head()
    chosen = [int(rng.integers(_DIPOLES))]
    while len(chosen) < count:
        chosen.append(int((places @ places[chosen].T).max(axis=1).argmin()))
    chosen = rng.permutation(chosen).tolist()
    mixing, weights = inverse[chosen] @ gains[:, chosen], inverse[chosen]
    return mixing / mixing.diagonal().mean(), weights / np.sqrt((weights**2).sum(axis=1).mean())
