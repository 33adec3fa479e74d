"""Roots, exponentials, logarithms and other functions of ratios, by rules that hold on every branch."""

from fractions import Fraction

import sympy
from sympy import Expr

from laplace_simo.symbolic.formulas import trees
from laplace_simo.verification.prover.algebra import Algebra, Atom, Ratio, Sign, constant
from laplace_simo.verification.prover.budget import Undecided

Factors = list[tuple[int, Fraction]]

ONE = Fraction(1)
_PRIMES = list(sympy.primerange(200))  # what is left of a number after these stays one atom


class Powers(Algebra):
    """The algebra with its functions."""

    def raised(self, base: Ratio, exponent: Fraction) -> Ratio:
        """The principal value of a rational power."""
        if exponent.denominator == 1:
            return self.power(base, int(exponent))
        if not base.top and exponent > 0:
            return base
        return self.term((atom, e * exponent) for atom, e in self._factors(base, any_branch=False))

    def exp(self, argument: Ratio) -> Ratio:
        """One atom for each term of the argument."""
        factors: Factors = []
        for monomial, coefficient in argument.top.items():
            if len(monomial) == 1 and monomial[0][1] == 1 and not argument.bottom:
                atom = self.atoms[monomial[0][0]]
                if atom.kind == "log":
                    factors.append((atom.of, coefficient))
                    continue
            unit = Ratio({monomial: ONE}, argument.bottom)
            sign: Sign = "complex" if self.sign(unit) == "complex" else "positive"
            factors.append(
                (self.atom(("exp", unit.key), Atom("exp", self.tree(unit), sign, unit)), coefficient)
            )
        return self.term(factors)

    def log(self, argument: Ratio, *, any_branch: bool = False) -> Ratio:
        """The principal logarithm, or with ``any_branch`` one that differs from it by a multiple of 2πi."""
        terms = []
        for number, exponent in self._factors(argument, any_branch=any_branch):
            atom = self.atoms[number]
            if atom.kind == "exp":
                terms.append(self.multiply(constant(exponent), atom.inside))
            else:
                sign: Sign = "real" if atom.sign == "positive" else "complex"
                new = Atom("log", trees.call(sympy.log, atom.tree), sign, of=number)
                terms.append(self.term([(self.atom(("log", number), new), ONE)], exponent))
        return self.add(terms)

    def function(self, function: type, argument: Ratio) -> Ratio:
        """Any other function is an atom, but for its symmetry and its plainest values."""
        mirrored, sign = self.multiply(constant(-1), argument), self.sign(argument)
        real, number = sign != "complex", argument.number
        if function is sympy.erf:
            return self.subtract(constant(1), self.function(sympy.erfc, argument))
        if function is sympy.erfc and not argument.top:
            return constant(1)
        if function is sympy.erfc and (function, mirrored.key) in self.numbers:
            return self.subtract(constant(2), self.function(function, mirrored))
        if function is sympy.Abs and (function, mirrored.key) in self.numbers:
            return self.function(function, mirrored)
        if real and function in (sympy.re, sympy.im, sympy.conjugate):
            return constant(0) if function is sympy.im else argument
        if function is sympy.factorial and number in range(len(_PRIMES)):
            return constant(int(sympy.factorial(int(number))))  # type: ignore[arg-type]
        signs: dict[type, Sign] = {sympy.Abs: "nonnegative", sympy.re: "real", sympy.im: "real"}
        sign = "positive" if real and function is sympy.erfc else signs.get(function, "complex")
        return self.opaque((function, argument.key), trees.call(function, self.tree(argument)), sign)

    def opaque(self, key: object, tree: Expr, sign: Sign = "complex") -> Ratio:
        """An atom of which nothing is known but its sign."""
        return self.term([(self.atom(key, Atom("plain", tree, sign)), ONE)])

    def _radicand(self, value: Ratio) -> int:
        return self.atom(("radicand", value.key), Atom("radicand", self.tree(value), self.sign(value), value))

    def _factors(self, value: Ratio, *, any_branch: bool) -> Factors:
        """Atoms and exponents whose logarithms add up to that of the value.

        Positive factors always split off. The rest stays together, unless the branch does not matter.
        """
        if not value.top:
            raise Undecided("a formula takes the logarithm or a power of zero")
        scale, divisor = (value.top, None) if len(value.top) == 1 else self.standard(value.top, positive=True)
        ((monomial, coefficient),) = scale.items()
        factors = [
            *monomial,
            *self._primes(coefficient.numerator, 1),
            *self._primes(coefficient.denominator, -1),
        ]
        factors += [(self._radicand(constant(-1)), ONE)] if coefficient < 0 else []
        factors += [(self._radicand(Ratio(dict(divisor))), ONE)] if divisor else []
        factors += [(self._radicand(Ratio(dict(d))), Fraction(-count)) for d, count in value.bottom.items()]
        rest = [(atom, e) for atom, e in factors if self.atoms[atom].sign != "positive"]
        lone = len(rest) == 1 and self.atoms[rest[0][0]].kind != "exp" and -1 < rest[0][1] <= 1
        if any_branch or lone or not rest:
            return factors
        return [*(factor for factor in factors if factor not in rest), (self._radicand(self.term(rest)), ONE)]

    def _primes(self, number: int, sign: int) -> Factors:
        number, factors = abs(number), []
        for prime in _PRIMES:
            count = sympy.multiplicity(prime, number) if number % prime == 0 else 0
            if count:
                number //= prime**count
                factors.append((self._radicand(constant(prime)), Fraction(sign * count)))
        return factors + ([(self._radicand(constant(number)), Fraction(sign))] if number > 1 else [])
