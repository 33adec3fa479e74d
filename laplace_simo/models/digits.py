"""Reference values of the paper's models, by each method."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from flint import acb
from mpmath import mp

from laplace_simo.errors import PrecisionError
from laplace_simo.inversion import classical, proven
from laplace_simo.inversion.reference import GUARD_DIGITS, Entry, from_ball
from laplace_simo.models import series
from laplace_simo.precision import ball_bits, bits_for, from_mpf, to_mpf
from laplace_simo.progress import track

if TYPE_CHECKING:
    from laplace_simo.models.paper import PaperModel

_SOLVE_GUARD_BITS = 40


def reference_rows(
    model: "PaperModel", times: Sequence[Fraction | float], digits: int, quantity: str, method: str
) -> tuple[list[list[Entry]], str, bool]:
    """See ``Model.reference``."""
    finite = [t for t in times if isinstance(t, Fraction)]
    rows: dict[Fraction | float, list[Entry]] = {}
    if len(finite) < len(times):
        limit = series.limit if method == "series" else proven.enclose_limit
        rows[math.inf] = [from_ball(value) for value in limit(model, digits + GUARD_DIGITS)]
    is_proven = False
    if method == "auto":
        found, is_proven = proven.enclose(model, finite, digits + GUARD_DIGITS, quantity)
        rows |= {
            t: [from_ball(found[k, i]) for i in range(len(model.topology))] for k, t in enumerate(finite)
        }
    elif method == "series":
        for t in track(finite, "Series"):
            rows[t] = [from_ball(value) for value in series.response(model, t, digits + 2, quantity)]
    else:
        sampler = partial(ball_samples, model, quantity)
        for t in track(finite, classical.METHODS[method].name):
            rows[t] = by_rule(model, sampler, t, digits, method, range(len(model.topology)))
    return [rows[t] for t in times], "trapezoid" if method == "auto" else method, is_proven


def leading_zeros(model: "PaperModel", time: Fraction) -> list[float]:
    """About how many zeros each receiver's value starts with."""
    return (model.delays**2 / (4 * float(time) * math.log(10))).tolist()


def by_rule(
    model: "PaperModel",
    sampler: classical.Sampler,
    time: Fraction,
    digits: int,
    method: str,
    columns: Sequence[int],
) -> list[Entry]:
    """Talbot or de Hoog on any form of the model's transform, set for its sizes and its poles."""
    t, every = float(time), leading_zeros(model, time)
    zeros = {i: every[i] for i in columns}
    # Two runs that miss the same pole would agree. So the contour must pass right of all that matter.
    nats = (digits + GUARD_DIGITS) * math.log(10)
    reach = model.threshold**2 * t
    if reach > 1 and not model.has_poles(1 / math.sqrt(t), nats / t):
        reach = 0
    least = classical.level_to_enclose(2 * reach)
    try:
        return classical.invert(sampler, time, digits, classical.METHODS[method], zeros, least=least)
    except PrecisionError as error:
        raise PrecisionError(f"{error}. The method 'auto' has no such limit") from None


def ball_samples(model: Any, quantity: str, nodes: list[Any], digits: int) -> list[Sequence[Any]]:
    """The transform of ``quantity`` at mpmath nodes, with one solve a node in FLINT."""
    rows: list[Sequence[Any]] = []
    with ball_bits(bits_for(digits) + _SOLVE_GUARD_BITS):
        balls = model.balls()
        for node in track(nodes, "Solving"):
            s = acb(from_mpf(node.real), from_mpf(node.imag))
            values = [value / s if quantity == "cdf" else value for value in balls.at(s.sqrt())]
            rows.append([_to_mpc(value) for value in values])
    return rows


def _to_mpc(value: Any) -> Any:
    if not value.is_finite():
        return mp.nan
    return mp.make_mpc((to_mpf(value.real)._mpf_, to_mpf(value.imag)._mpf_))
