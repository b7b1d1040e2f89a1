"""Determine weekly orbits of the geodetic spheres, stations and Earth rotation from ranges."""
