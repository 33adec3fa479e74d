"""The derivation: symbols, the transfer matrix and its solution, series, convergence, and LaTeX."""

from laplace_simo.symbolic.derivation import Derivation, derive

__all__ = ["Derivation", "derive"]
