"""What users compute next from a response: channel taps and the peak."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, legendre

# Values and error estimates of a quantity, each (len(times), n), at any flat array of times.
Response = Callable[[np.ndarray, str], tuple[np.ndarray, np.ndarray]]

_CANCELLED = 0.02  # a tap below this share of the cdf is integrated from the rate, not found by subtraction
# Gauss's rule on slot k converges like (4k)^(-2 nodes), so late slots need few: (first slot, nodes).
_GAUSS_NODES = ((1, 12), (30, 4))
_POINTS_A_DECADE = 40  # of the search for a peak; a peak is about half a decade wide
_EARLIEST, _LATEST = 0.01, 30  # the search covers these multiples of the lone receivers' peak times
_BRACKET = 4  # grid points on each side of the highest, over which the rate is interpolated
_DEGREE = 20  # enough for rounding accuracy on that bracket
_MEASURABLE = 100  # a value must be this many times its error to be divided by, or to be a peak
_RIVAL = 0.98  # a second hump this high on the grid may be the higher one between its points


@dataclass(frozen=True, eq=False)
class Peak:
    """When each receiver's rate is highest, and that rate; each (n,)."""

    time: np.ndarray
    rate: np.ndarray


def taps(response: Response, symbol_time: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The share in each slot, and its error."""
    cdf, cdf_errors = response(symbol_time * np.arange(count + 1), "cdf")
    values, errors = np.diff(cdf, axis=0), cdf_errors[1:] + cdf_errors[:-1]
    cancelled = np.abs(values) < _CANCELLED * np.abs(cdf[1:])
    for (first, nodes), last in zip(_GAUSS_NODES, (_GAUSS_NODES[1][0], count)):
        slots = first + np.flatnonzero(cancelled[first:last].any(axis=1))
        points, weights = legendre.leggauss(nodes)
        for run in np.array_split(slots, 1 + len(slots) * nodes * cdf.shape[1] // 10**7):
            rates = response(symbol_time * (run[:, None] + (points + 1) / 2).ravel(), "pdf")
            for result, rate in zip((values, errors), rates):
                integrals = symbol_time / 2 * weights @ rate.reshape(len(run), nodes, cdf.shape[1])
                result[run] = np.where(cancelled[run], integrals, result[run])
    return values, errors


def signal_to_interference(taps: np.ndarray, error: float) -> np.ndarray:
    """The first tap over the sum of the others; infinite if they are all zero, and nan if it is too.

    If the cdf has an absolute ``error``, the ratio is rounded to what that leaves, or is nan.
    """
    rest = taps[1:].sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = taps[0] / rest
    for i in range(len(ratios) if error and len(taps) > 1 else 0):
        if rest[i] > _MEASURABLE * error:
            ratios[i] = round(ratios[i], math.floor(-math.log10(error * (1 + 2 * ratios[i]) / rest[i])))
        else:
            ratios[i] = math.nan
    return ratios


def peak(response: Response, lone_peaks: np.ndarray) -> Peak:
    """Find each highest hump on a grid, then the top of a Chebyshev interpolant around it."""
    first, last = _EARLIEST * lone_peaks.min(), _LATEST * lone_peaks.max()
    grid = np.geomspace(first, last, math.ceil(_POINTS_A_DECADE * math.log10(last / first)))
    rates, errors = response(grid, "pdf")
    sure = np.where(rates > _MEASURABLE * errors, rates, 0)
    inner = rates[_BRACKET:-_BRACKET]
    humps = (inner >= rates[_BRACKET - 1 : -_BRACKET - 1]) & (inner >= rates[_BRACKET + 1 : 1 - _BRACKET])
    humps &= (inner >= _RIVAL * sure.max(axis=0)) & (sure[_BRACKET:-_BRACKET] > 0)
    starts = np.flatnonzero(humps.any(axis=1))
    nodes = (np.polynomial.chebyshev.chebpts1(_DEGREE + 1) + 1) / 2
    brackets = grid[starts, None] + np.outer(grid[starts + 2 * _BRACKET] - grid[starts], nodes)
    samples = response(brackets.ravel(), "pdf")[0].reshape(*brackets.shape, len(lone_peaks))
    result = Peak(np.full(len(lone_peaks), math.nan), np.full(len(lone_peaks), math.nan))
    for start, times, columns in zip(starts, brackets, samples):
        for i in np.flatnonzero(humps[start]):
            curve = Chebyshev.fit(times, columns[:, i], _DEGREE)
            time = _top(curve, grid[start + _BRACKET - 1], grid[start + _BRACKET + 1])
            if not curve(time) <= result.rate[i]:
                result.time[i], result.rate[i] = time, curve(time)
    return result


def _top(curve: Chebyshev, low: float, high: float) -> float:
    slope = curve.deriv()
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if slope(middle) > 0 else (low, middle)
    return middle
