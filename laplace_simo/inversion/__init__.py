"""Inverse Laplace transforms of vector functions. Nothing here knows of spheres."""
