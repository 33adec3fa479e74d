"""Three ways to advance Brownian motion by a long stretch at once, each drawn from its exact law.

Each returns the displacements, (3, count). Those that take a random time also return D times that time.
"""

import numpy as np

from laplace_simo.walker.sampling import directions, exit_times


def jump(reach: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Walk on spheres: go on until each molecule is first ``reach`` away."""
    spent = exit_times(rng.random(len(reach)))
    spent *= reach
    spent *= reach
    return directions(rng, len(reach)) * reach, spent


def land(
    normals: np.ndarray, heights: np.ndarray, spread: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Go on until each molecule meets a plane, or until its deviation √(2Dt) has grown to ``spread``.

    The plane lies ``heights`` below, against the unit vectors ``normals``. It is met at 2DT = (height/Z)²
    for a Gaussian Z. Until then the height is a Bessel bridge: the length of a three-dimensional Brownian
    bridge that ends at the origin at T. Motion along the plane is free.
    """
    gaussian = rng.standard_normal((4, len(heights)))
    steps, share = gaussian[:3], np.square(spread * gaussian[3] / heights)  # the time allowed, over T
    variance = spread * spread / np.maximum(share, 1)
    left = np.maximum(1 - share, 0)
    steps *= np.sqrt(variance)
    # The part of the free step along the normal is replaced, so it can serve as one axis of the bridge.
    upward = np.einsum("ij,ij->j", steps, normals)
    axial = heights * left + upward * np.sqrt(left)
    radial_squared = 2 * variance * left * rng.standard_exponential(len(heights))
    steps += normals * (np.sqrt(axial * axial + radial_squared) - heights - upward)
    return steps, variance / 2


def diffuse(spent: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Go on freely until Dt has grown by ``spent``."""
    return rng.standard_normal((3, len(spent))) * np.sqrt(2 * spent)
