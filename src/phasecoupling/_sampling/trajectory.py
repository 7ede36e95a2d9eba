"""The leapfrog loop, compiled: fused element-wise work that holds no interpreter lock."""

import numpy as np
from numpy.typing import NDArray

from phasecoupling._runtime.compiled import compiled

f32 = np.float32


@compiled
def _fill_planes(angles: NDArray, total: NDArray, cos: NDArray, sin: NDArray) -> None:
    """Taylor series at half the angle: good to 4e-7, and unlike libm they vectorise."""
    for i in range(angles.size):
        half = f32(0.5) * angles[i] - f32(np.pi) * np.rint(angles[i] * f32(0.5 / np.pi))
        z = half * half
        s = f32(-1 / 5040) + z * (f32(1 / 362880) + z * f32(-1 / 39916800))
        s = half * (f32(1) + z * (f32(-1 / 6) + z * (f32(1 / 120) + z * s)))
        c = f32(1 / 40320) + z * (f32(-1 / 3628800) + z * f32(1 / 479001600))
        c = f32(1) + z * (f32(-1 / 2) + z * (f32(1 / 24) + z * (f32(-1 / 720) + z * c)))
        cosine, sine = f32(1) - f32(2) * s * s, f32(2) * s * c
        total[i], cos[i], sin[i] = cosine + sine, cosine, sine


@compiled
def integrate(
    angles: NDArray,
    moves: NDArray,
    squared_steps: NDArray,
    stack: NDArray,
    planes: NDArray,
    work: NDArray,
    count: int,
) -> None:
    """Advance flat `angles` and `moves` (velocity times step) in place by `count` steps."""
    flat_planes, flat_work = planes.reshape(3, -1), work.reshape(3, -1)
    total, cos, sin = flat_planes[0], flat_planes[1], flat_planes[2]
    both, from_cos, from_sin = flat_work[0], flat_work[1], flat_work[2]
    for step in range(count + 1):
        _fill_planes(angles, total, cos, sin)
        for plane in range(3):
            np.dot(planes[plane], stack[plane], work[plane])
        kick = f32(0.5) if step == 0 or step == count else f32(1)
        drift = f32(0) if step == count else f32(1)
        for i in range(angles.size):
            force = cos[i] * (both[i] - from_cos[i]) - sin[i] * (both[i] - from_sin[i])
            move = moves[i] + kick * squared_steps[i] * force
            moves[i] = move
            angles[i] += drift * move
