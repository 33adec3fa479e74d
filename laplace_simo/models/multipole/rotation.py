"""Rotations of real spherical harmonics.

Degree l has 2l + 1 of them: cos(mφ) for m = 0, ..., l, and then sin(mφ) for m = 1, ..., l.
"""

from functools import cache

import numpy as np
from scipy.linalg import eigh_tridiagonal

_KEPT_DEGREE = 250  # eigensystems are kept up to this degree, where they take 80 MB in all


def _generator(degree: int, first: int) -> tuple[np.ndarray, np.ndarray]:
    """The eigensystem of a turn about the y axis, which keeps cosines (first = 0) and sines (1) apart."""
    m = np.arange(first, degree)
    steps = np.sqrt((degree - m) * (degree + m + 1) / np.where(m == 0, 2, 4))
    values, vectors = eigh_tridiagonal(np.zeros(len(steps) + 1), steps)
    return np.rint(values), vectors  # the eigenvalues are whole numbers


_kept_generator = cache(_generator)


def _tilt(degree: int, first: int, polar: np.ndarray, orders: int) -> np.ndarray:
    values, vectors = (_kept_generator if degree <= _KEPT_DEGREE else _generator)(degree, first)
    angles, kept = np.outer(polar, values)[..., None], vectors[: orders - first].T
    cosine, sine = vectors @ (np.cos(angles) * kept), vectors @ (np.sin(angles) * kept)
    # The generator is antisymmetric; powers of i made it symmetric, and are put back here.
    quarter = (np.arange(len(vectors))[:, None] - np.arange(kept.shape[1])) % 4
    return np.choose(quarter, [cosine, sine, -cosine, -sine])


def frames(directions: np.ndarray, degree: int, orders: int) -> np.ndarray:
    """Harmonics about each direction, written in those about the z axis.

    The shape is (direction, order m < min(orders, degree + 1), cos or sin, 2 degree + 1).
    """
    x, y, z = directions.T
    polar, orders = np.arctan2(np.hypot(x, y), z), min(orders, degree + 1)
    turns = np.outer(np.arctan2(y, x), np.arange(degree + 1))[:, None, :]
    cosine, sine = np.cos(turns), np.sin(turns)
    result = np.zeros((len(directions), orders, 2, 2 * degree + 1))
    even = _tilt(degree, 0, polar, orders).swapaxes(1, 2)
    result[:, :, 0] = np.concatenate([even * cosine, (even * sine)[..., 1:]], axis=-1)
    if orders > 1:
        odd = _tilt(degree, 1, polar, orders).swapaxes(1, 2)
        result[:, 1:, 1, 1:] = np.concatenate([-odd * sine[..., 1:], odd * cosine[..., 1:]], axis=-1)
    return result
