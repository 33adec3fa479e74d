"""How wrong each model is."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from laplace_simo.channel import Channel
from laplace_simo.models import MODELS
from laplace_simo.topology import Topology
from laplace_simo.topology.times import float_times


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each model's cdf and its absolute errors against the exact model, as dicts by model.

    Attributes
    ----------
    cdf : arrays (len(times), n)
    rms, worst : floats, over all times and receivers
    rms_by_receiver, worst_by_receiver : arrays (n,), over the times
    """

    times: np.ndarray = field(repr=False)
    cdf: dict[str, np.ndarray] = field(repr=False)
    rms: dict[str, float]
    worst: dict[str, float]
    rms_by_receiver: dict[str, np.ndarray] = field(repr=False)
    worst_by_receiver: dict[str, np.ndarray] = field(repr=False)


def compare(topology: Topology, times: Any, *, tolerance: float = 1e-8) -> Comparison:
    """Evaluate every model at ``times``, and measure it against the exact one.

    >>> from laplace_simo import scenario
    >>> round(compare(scenario("scenario-1"), [1, 5]).worst["recursive"], 5)
    0.00074
    """
    times = float_times(times).ravel()
    if not len(times):
        raise ValueError("a comparison needs at least one time")
    channels = {model: Channel(topology, model=model, tolerance=tolerance) for model in MODELS}
    return measured(times, {model: channel.cdf(times) for model, channel in channels.items()})


def measured(times: np.ndarray, cdf: dict[str, np.ndarray]) -> Comparison:
    """The errors of any curves against ``cdf["exact"]``."""
    errors = {name: np.abs(values - cdf["exact"]) for name, values in cdf.items()}
    return Comparison(
        times,
        cdf,
        rms={name: float(np.sqrt((error**2).mean())) for name, error in errors.items()},
        worst={name: float(error.max()) for name, error in errors.items()},
        rms_by_receiver={name: np.sqrt((error**2).mean(axis=0)) for name, error in errors.items()},
        worst_by_receiver={name: error.max(axis=0) for name, error in errors.items()},
    )
