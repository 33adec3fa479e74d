"""The series in s, and its terms in the time domain."""

from collections import Counter
from collections.abc import Iterable

from laplace_simo.symbolic.printing import notation
from laplace_simo.symbolic.printing.display import Block, Equation, Equations, Sentence, define, room_beside
from laplace_simo.symbolic.printing.formula import (
    OPERATOR,
    Formula,
    Signed,
    call,
    fraction,
    infinite_sum,
    minus,
    named,
    number,
    power,
    product,
    root,
    total,
)
from laplace_simo.symbolic.printing.notation import PI, D, distance, powers, products, radius, t, where
from laplace_simo.symbolic.terms import MODEL_ORDERS, Term, round_trip_terms, series_terms

TRIP_AMPLITUDE, TRIP_LENGTH = named("c"), named("L")


def series(n: int, model: str, order: int | None) -> list[Block]:
    """The sum over paths up to ``order``, or the infinite sum of two receivers."""
    if order is None:
        starts, trip = round_trip_terms()
        trips = power(total(products([trip])), "k")
        sums = [[(1, infinite_sum(product(total(products(terms)), trips)))] for terms in starts]
    else:
        sums = [products(terms) for terms in series_terms(n, order)]
    equations = [Equation(notation.transform(model, i), terms) for i, terms in enumerate(sums, 1)]
    return [*_truncation(n, model, order), Equations(equations)]


def response(n: int, model: str, quantity: str, order: int | None) -> list[Block]:
    """The same in time. Amplitudes and lengths get names if a term would not fit on a line."""
    if order is None:
        return _infinite_response(model, quantity)
    lefts = [notation.response(model, quantity, i) for i in range(1, n + 1)]
    sums = series_terms(n, order)
    rights = [
        [(term.factor, in_time(quantity, _amplitude(term), total(_length(term)))) for term in terms]
        for terms in sums
    ]
    parts = []
    if any(OPERATOR + term.width > room_beside(lefts[-1]) for terms in rights for _, term in terms):
        rights = [
            [
                (term.factor, in_time(quantity, named("A", i, m), named("L", i, m)))
                for m, term in enumerate(terms)
            ]
            for i, terms in enumerate(sums, 1)
        ]
        parts = _named_paths(sums)
    equations = [Equation(left, right) for left, right in zip(lefts, rights)]
    return [*_truncation(n, model, order), Equations(equations), *where(parts)]


def in_time(quantity: str, amplitude: Formula, length: Formula) -> Formula:
    """The cdf or the pdf that belongs to the transform ``amplitude * exp(-length * sqrt(s / D))``."""
    spread = product(number(4), D, t)
    if quantity == "cdf":
        return product(amplitude, call("erfc", fraction(length, root(spread))))
    front = fraction(length, root(product(number(4), PI, D, power(t, 3))))
    return product(amplitude, front, call("exp", minus(fraction(power(length, 2), spread))))


def round_trip() -> list[Equation]:
    """The amplitude and the length of a round trip between two receivers."""
    trip = round_trip_terms()[1]
    return [define(TRIP_AMPLITUDE, _amplitude(trip)), Equation(TRIP_LENGTH, _length(trip))]


def _infinite_response(model: str, quantity: str) -> list[Block]:
    def with_trips(i: int, m: int) -> Formula:
        amplitude = product(named("A", i, m), power(TRIP_AMPLITUDE, "k"))
        length = total([(1, named("L", i, m)), (1, product(named("k"), TRIP_LENGTH))])
        return infinite_sum(in_time(quantity, amplitude, length))

    starts = round_trip_terms()[0]
    equations = [
        Equation(
            notation.response(model, quantity, i),
            [(term.factor, with_trips(i, m)) for m, term in enumerate(terms)],
        )
        for i, terms in enumerate(starts, 1)
    ]
    return [Equations(equations), *where(round_trip() + _named_paths(starts))]


def _truncation(n: int, model: str, order: int | None) -> list[Block]:
    """Say so if terms are left out, lest a partial sum be taken for the whole."""
    if order is None or n == 1 or order == MODEL_ORDERS[model]:
        return []
    return [Sentence(f"Up to order {order}, with all later terms left out,")]


def _named_paths(sums: list[list[Term]]) -> list[Equation]:
    return [
        equation
        for i, terms in enumerate(sums, 1)
        for m, term in enumerate(terms)
        for equation in (
            define(named("A", i, m), _amplitude(term)),
            Equation(named("L", i, m), _length(term)),
        )
    ]


def _amplitude(term: Term) -> Formula:
    """Without the term's sign."""
    radii = powers(radius(i) for i, _ in term.hops)
    distances = powers(distance(*hop) for hop in term.hops)
    return fraction(product(number(abs(term.factor)), *radii), product(*distances))


def _length(term: Term) -> list[Signed]:
    def gathered(sign: int, sizes: Iterable[Formula]) -> list[Signed]:
        return [(sign, product(number(times), size)) for size, times in Counter(sizes).items()]

    distances = gathered(1, (distance(*hop) for hop in term.hops))
    return distances + gathered(-1, (radius(i) for i, _ in term.hops))
