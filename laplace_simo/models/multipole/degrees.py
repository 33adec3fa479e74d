"""How many harmonics each sphere needs for each neighbour."""

import numpy as np

from laplace_simo.topology.layout import Geometry


def image_decay(geometry: Geometry) -> np.ndarray:
    """Entry [i, j] is μ: the images of sphere j make the harmonics on sphere i fall like exp(-μ l).

    It is the bispherical coordinate of the surface of i. The diagonal is infinite.
    """
    apart, radii = geometry.distances_from(geometry.centers), geometry.radii
    np.fill_diagonal(apart, np.inf)
    gaps = np.maximum(apart - radii[:, None] - radii, np.spacing(radii.max()))
    return 2 * np.arcsinh(np.sqrt(gaps * (1 + (radii - radii[:, None]) / apart) / (4 * radii[:, None])))


def error_decay(geometry: Geometry) -> np.ndarray:
    """Entry [i, j]: cutting the coupling to j at degree l on sphere i costs about exp(-entry · l).

    A harmonic matters only as far as something else excites it: the transmitter or the nearest neighbour.
    """
    decay = image_decay(geometry)
    return decay + np.minimum(decay.min(axis=1), np.log(geometry.distances / geometry.radii))[:, None]
