"""Prints elements (0, 0) and (1, 0) of the shrunk matrices in src/correlation/shrinkage.rs."""

import mpmath
import numpy as np
from sample import Array
from sklearn.covariance import ledoit_wolf

# The kernel's Hilbert transform cancels badly in doubles.
mpmath.mp.dps = 40


def transforms(at: float, eigenvalues: Array, bandwidth: float) -> tuple[float, float]:
    """The Epanechnikov density of the eigenvalues, and its Hilbert transform."""
    density, hilbert, root = 0, 0, mpmath.sqrt(5)
    for value in eigenvalues:
        width = mpmath.mpf(bandwidth * value)
        x = (at - value) / width
        parabola = 3 / (4 * root) * (1 - x * x / 5)
        density += max(parabola, 0) / width
        hilbert += (parabola * mpmath.log(abs((root - x) / (root + x))) - 3 * x / 10) / (mpmath.pi * width)
    return float(density) / len(eigenvalues), float(hilbert) / len(eigenvalues)


def nonlinear(z: Array) -> Array:
    """Ledoit and Wolf (2020), for a known mean of zero."""
    days, assets = z.shape
    values, vectors = np.linalg.eigh(z.T @ z / days)
    nulls, bandwidth, ratio = max(assets - days, 0), days ** (-1 / 3), min(assets / days, 1)
    positive = values[nulls:]
    shrunk = [days / (np.pi * nulls * transforms(0, positive, bandwidth)[1]) for _ in range(nulls)]
    for value in positive:
        density, hilbert = transforms(value, positive, bandwidth)
        scale = np.pi * ratio * value
        shrunk.append(value / ((scale * density) ** 2 + (1 - ratio - scale * hilbert) ** 2))
    return np.asarray(vectors * shrunk @ vectors.T)


for days, assets in [(60, 8), (20, 45)]:
    k = np.arange(days * assets)
    z = np.array(np.sin(k * k % 1009) * (1 + k % assets % 4), dtype=np.float64).reshape(days, assets)
    for matrix in (ledoit_wolf(z, assume_centered=True)[0], nonlinear(z)):
        print(days, assets, f"{matrix[0, 0]:.12f} {matrix[1, 0]:.12f}")
