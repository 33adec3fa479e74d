"""The diffusion equation outside absorbing spheres, by multipoles. ``docs/models.md`` has the method."""
