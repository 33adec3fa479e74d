"""The paper's time-domain recursion (42), step by step. No Laplace transform is used."""

import math
from dataclasses import dataclass

import numpy as np

from laplace_simo.models.legs import Bundle
from laplace_simo.models.paper import PaperModel
from laplace_simo.progress import track


@dataclass(frozen=True, eq=False)
class Convolution:
    """A response on a grid from 0: ``times`` (m,), and ``pdf`` and ``cdf``, each (m, n)."""

    times: np.ndarray
    pdf: np.ndarray
    cdf: np.ndarray


def convolve(model: PaperModel, times: np.ndarray) -> Convolution:
    """p_i(t) = b_i(t) - Σ_j ∫ p_j(τ) k_ij(t - τ) dτ by the trapezoid rule, on an even grid from 0.

    Every rate is 0 at time 0, so each step needs only earlier ones. The simplified model has b for p under
    the integral; equation (46).
    """
    step, n = times[1], len(model.topology)
    direct = _rates(model.legs.direct, times)
    pdf = direct.copy()
    if model.order:
        sources = (pdf if model.order > 1 else direct).ravel()
        # Row i holds k_ij from the longest lag to the shortest, so each step is one product of slices.
        kernel = step * _rates(model.legs.hops, times)[:0:-1].transpose(1, 0, 2).reshape(n, -1)
        for k in track(range(1, len(times)), "Convolving"):
            pdf[k] -= kernel[:, -k * n :] @ sources[: k * n]
    return Convolution(times, pdf, step * (pdf.cumsum(axis=0) - pdf / 2))


def _rates(legs: Bundle, times: np.ndarray) -> np.ndarray:
    """Equation (1) for each leg, at each time."""
    t = times[1:].reshape(-1, *[1] * legs.delay.ndim)
    z = legs.delay / np.sqrt(4 * t)
    rates = legs.amplitude * z * np.exp(-z * z) / (t * math.sqrt(math.pi))
    return np.concatenate([np.zeros_like(rates[:1]), rates])
