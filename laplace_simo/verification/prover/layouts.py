"""Valid layouts to test a formula on, and what ties the paper's symbols to each other."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any

from flint import acb
from sympy import Expr, Symbol, cos

from laplace_simo.precision import ball
from laplace_simo.symbolic import symbols
from laplace_simo.symbolic.formulas import trees
from laplace_simo.symbolic.formulas.meanings import PHI, gap, hop_of, receivers_in
from laplace_simo.symbolic.geometry import Sizes

Vector = tuple[Fraction, ...]

# Powers of ten between which the radii, the gaps in radii and the tangents of half angles are drawn.
_KINDS = (
    ((0, 0.8), (-0.2, 0.6), (-0.6, 0.5)),  # like the paper's scenarios
    ((0, 0.3), (-0.8, -0.3), (0.0, 0.6)),  # close, so that late terms of the series matter
    ((0, 0.8), (-0.3, 1.0), (-5.0, -1.0)),  # one behind the other
    ((-1, 1), (0.5, 3.0), (-1.0, 1.0)),  # far apart
    ((-2, 2), (-1.0, 1.0), (-0.3, 4.0)),  # unequal, and up to opposite
    ((0, 0.8), (-3.5, 0.5), (-0.3, 1.0)),  # the transmitter almost on a surface
)
_FIGURES = 4  # of a number that is drawn, so that a counterexample is easy to type
_ROOM = 1.05  # by which the gaps widen after each draw with an overlap


@dataclass(frozen=True)
class Layout:
    """Spheres about a transmitter at the origin. The first lies on the x axis, and all numbers are exact."""

    radii: tuple[Fraction, ...]
    distances: tuple[Fraction, ...]
    directions: tuple[Vector, ...]

    @property
    def centers(self) -> list[Vector]:
        """The centres of the spheres."""
        return [tuple(reach * x for x in way) for reach, way in zip(self.distances, self.directions)]

    @property
    def is_valid(self) -> bool:
        """Whether no two spheres touch."""
        pairs = combinations(zip(self.centers, self.radii), 2)
        return all(_square(a, b) > (r + q) ** 2 for (a, r), (b, q) in pairs)

    def values(self) -> dict[Symbol, Any]:
        """Every radius and distance as a ball, and the angle between the first two receivers."""
        values, centers = {}, self.centers
        for j, (radius, reach, center) in enumerate(zip(self.radii, self.distances, centers), 1):
            values[symbols.radius(j)], values[symbols.distance(j)] = ball(radius), ball(reach)
            release = tuple(x * (1 - (radius / reach) ** 2) for x in center)  # equation (8)
            for i, other in enumerate(centers, 1):
                if i != j:
                    values[symbols.distance(i, j)] = ball(_square(other, release)).sqrt()
        if len(centers) > 1:
            values[PHI] = ball(self.directions[1][0]).acos()
        return {symbol: acb(value) for symbol, value in values.items()}


def decimal(value: float) -> Fraction:
    """A short decimal near a float."""
    return Fraction(f"{value:.{_FIGURES}g}")


def draw_layout(rng: random.Random, receivers: int, kind: int, scale: Fraction) -> Layout:
    """A valid layout of one of the kinds, with lengths in units of ``scale``."""
    sizes, gaps, turns = _KINDS[kind % len(_KINDS)]
    room = 1.0
    while True:
        radii = [decimal(10 ** rng.uniform(*sizes)) for _ in range(receivers)]
        distances = [r + decimal(r * room * 10 ** rng.uniform(*gaps)) for r in radii]
        directions: list[Vector] = [(Fraction(1), Fraction(0), Fraction(0))]
        for i in range(1, receivers):
            spread = (-1, 1) if i > 1 else turns
            (x, y), turn = _on_a_circle(10 ** rng.uniform(*spread)), rng.uniform(-math.pi, math.pi) * (i > 1)
            directions.append((x, *(y * part for part in _on_a_circle(math.tan(turn / 2)))))
        layout = Layout(
            tuple(scale * r for r in radii), tuple(scale * r for r in distances), tuple(directions)
        )
        if layout.is_valid:
            return layout
        room *= _ROOM


def _on_a_circle(tangent_of_half: float) -> tuple[Fraction, Fraction]:
    u = decimal(tangent_of_half)
    return (1 - u * u) / (1 + u * u), 2 * u / (1 + u * u)


def _square(a: Vector, b: Vector) -> Fraction:
    return sum(((x - y) ** 2 for x, y in zip(a, b)), Fraction(0))


def in_lengths(tree: Expr) -> Expr:
    """Write d_i, P_i and P_{i|j} in radii and distances."""
    values = {}
    for symbol in filter(receivers_in, trees.free(tree)):
        i, j = hop_of(symbol)
        if symbol == gap(i):
            values[symbol] = trees.subtract(symbols.distance(i), symbols.radius(i))
        elif symbol == symbols.transform(i, j):
            values[symbol] = Sizes().leg(i, j).transform()
    return trees.replace(tree, values)


def in_gaps(tree: Expr) -> Expr:
    """Write each distance as a radius and a positive gap: no leg starts inside the sphere that it ends on."""
    values = {}
    for symbol in filter(receivers_in, trees.free(tree)):
        i, j = hop_of(symbol)
        if symbol == symbols.distance(i, j):
            values[symbol] = trees.add(symbols.radius(i), Symbol(f"gap {i} {j}", positive=True))
    return trees.replace(tree, values)


def in_the_angle(tree: Expr) -> Expr:
    """Write the release distances of receivers 1 and 2 by the law of cosines; equations (10) and (11)."""
    values = {}
    for i, j in ((1, 2), (2, 1)):
        near, far = symbols.distance(j) - symbols.radius(j) ** 2 / symbols.distance(j), symbols.distance(i)
        values[symbols.distance(i, j)] = trees.root(near**2 + far**2 - 2 * near * far * cos(PHI))
    return trees.replace(tree, values)
