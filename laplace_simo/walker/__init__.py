"""Brownian simulation. It shares only the topology with the analytic side, so each can judge the other."""

from laplace_simo.walker.simulation import simulate

__all__ = ["simulate"]
