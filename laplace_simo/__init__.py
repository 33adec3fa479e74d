"""Derive, check and evaluate the response of a diffusion channel with n absorbing spheres.

The names in ``__all__`` are the public interface. The modules behind them are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from laplace_simo.errors import (
    FormulaError,
    InputWarning,
    LimitError,
    ModelWarning,
    PrecisionError,
    TopologyError,
)

if TYPE_CHECKING:
    from laplace_simo.channel import Channel
    from laplace_simo.inversion.user import invert
    from laplace_simo.studies.comparison import compare
    from laplace_simo.studies.exports import tabulate
    from laplace_simo.studies.sweep import sweep
    from laplace_simo.symbolic import derive
    from laplace_simo.topology import Topology, load, scenario
    from laplace_simo.verification.check import check
    from laplace_simo.verification.paper import verify, verify_claims
    from laplace_simo.walker import simulate

__version__ = "0.1.0"

__all__ = [
    "Channel",
    "FormulaError",
    "InputWarning",
    "LimitError",
    "ModelWarning",
    "PrecisionError",
    "Topology",
    "TopologyError",
    "check",
    "compare",
    "derive",
    "invert",
    "load",
    "scenario",
    "simulate",
    "sweep",
    "tabulate",
    "verify",
    "verify_claims",
]

# Each name is imported on first use, so that a numeric script never waits for SymPy or Matplotlib.
_HOMES = {
    "Channel": "channel",
    "Topology": "topology",
    "check": "verification.check",
    "compare": "studies.comparison",
    "derive": "symbolic",
    "invert": "inversion.user",
    "load": "topology",
    "scenario": "topology",
    "simulate": "walker",
    "sweep": "studies.sweep",
    "tabulate": "studies.exports",
    "verify": "verification.paper",
    "verify_claims": "verification.paper",
}

if not TYPE_CHECKING:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
