"""Many layouts at the same times, in this process or on an executor."""

from laplace_simo.studies.sweep.running import Sweep, sweep

__all__ = ["Sweep", "sweep"]
