"""How many harmonics each sphere needs for each neighbour."""

import numpy as np

from laplace_simo.topology.layout import Geometry


def separations(geometry: Geometry) -> np.ndarray:
    """The distances between centres. The diagonal is infinite, so no sphere is its own neighbour."""
    apart = geometry.distances_from(geometry.centers)
    np.fill_diagonal(apart, np.inf)
    return apart


def translation_sizes(sizes: np.ndarray) -> np.ndarray:
    """The entries of each pair's translation at one node, if i keeps ``sizes[i, j]`` degrees for j."""
    return sizes * sizes.T * np.minimum(sizes, sizes.T)


def image_decay(geometry: Geometry) -> np.ndarray:
    """Entry [i, j] is μ: the images of sphere j make the harmonics on sphere i fall like exp(-μ l).

    It is the bispherical coordinate of the surface of i. The diagonal is infinite.
    """
    apart, radii = separations(geometry), geometry.radii
    gaps = np.maximum(apart - radii[:, None] - radii, np.spacing(radii.max()))
    return 2 * np.arcsinh(np.sqrt(gaps * (1 + (radii - radii[:, None]) / apart) / (4 * radii[:, None])))


def error_decay(geometry: Geometry) -> np.ndarray:
    """Entry [i, j]: cutting the coupling to j at degree l on sphere i costs about exp(-entry · l).

    A harmonic matters only as far as something else excites it: the transmitter or the nearest neighbour.
    """
    decay = image_decay(geometry)
    return decay + np.minimum(decay.min(axis=1), np.log(geometry.distances / geometry.radii))[:, None]


def feature_sizes(geometry: Geometry, gaps: np.ndarray) -> np.ndarray:
    """Entry [i, j]: the angle on sphere i of the finest detail that matters in its coupling to j.

    A degree below the inverse of this sees nothing of that detail, and so seems to have converged. The
    detail is a small neighbour close by, or the wedge between two spheres if the transmitter lies in it.
    """
    neighbours = np.log(separations(geometry) / geometry.radii[:, None])
    neighbours += np.minimum(neighbours.min(axis=1), np.log1p(gaps / geometry.radii))[:, None]
    wedges = np.sqrt((gaps[:, None] + gaps) / geometry.radii[:, None])
    return np.maximum(np.minimum(neighbours, wedges), 1e-100)
