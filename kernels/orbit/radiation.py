"""The pressure of sunlight, and of the Earth's reflected and emitted light, on a `Craft`.

Vectors are in the GCRS, and accelerations in m/s².
"""

import math

import numpy as np

from orbitmill.kernels.constants import ASTRONOMICAL_UNIT, C_LIGHT, EARTH_RADIUS
from orbitmill.kernels.jit import Floats, lean_kernel
from orbitmill.kernels.orbit.body import Body
from orbitmill.kernels.orbit.craft import (
    FACE_ROWS,
    ORBIT_NORMAL,
    PANELS,
    THERMAL,
    VISIBLE,
    X_FACE,
    Y_FACE,
    Z_FACE,
    Craft,
)
from orbitmill.kernels.orbit.surroundings import POLE, SUN, to_terrestrial
from orbitmill.kernels.rtn import rtn_axes
from orbitmill.kernels.vectors import Vector, dot, norm, plus, scaled, unit, vector_at

SOLAR_PRESSURE = 1367.0 / C_LIGHT
"""At 1 AU [N/m²]."""
# Bits of a region, above those of the shadows: which of two opposite faces the Sun is behind.
_SUN_BELOW, _SUN_BEHIND = 16, 32

# The Earth's disc is summed over Gauss-Legendre rings in the cosine of the satellite's zenith
# angle on the ground. Each ring's spokes are turned against the last one's.
_RINGS, _SPOKES = 4, 8
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_RINGS)
_COSINES = (_NODES + 1.0) / 2.0
_SHARES = _WEIGHTS * _COSINES / _SPOKES
_AZIMUTHS = 2.0 * np.pi * (np.arange(_SPOKES) + 0.5 * np.arange(_RINGS)[:, None]) / _SPOKES
_AHEAD, _ASIDE = np.cos(_AZIMUTHS), np.sin(_AZIMUTHS)


@lean_kernel
def _pair(
    surfaces: Floats, face: int, band: int, normal: Vector, light: Vector, total: Vector
) -> Vector:
    """``total`` plus the push on whichever of ``face`` and its opposite is lit."""
    signed = dot(normal, light)
    lit, cos = face + (signed < 0.0), abs(signed)
    recoil = surfaces[lit, band, 1] + surfaces[lit, band, 2] * cos
    return plus(plus(total, -cos * surfaces[lit, band, 0], light), -signed * recoil, normal)


@lean_kernel
def push(surfaces: Floats, band: int, body: Body, light: Vector) -> Vector:
    """The acceleration by a pressure of 1 N/m² from the unit direction ``light``.

    Bury et al. (2022), equations 1 to 3. No surface shades another.
    """
    if len(surfaces) < FACE_ROWS:
        return scaled(-surfaces[0, band, 0], light)
    total = _pair(surfaces, X_FACE, band, body[0], light, (0.0, 0.0, 0.0))
    total = _pair(surfaces, Y_FACE, band, body[1], light, total)
    total = _pair(surfaces, Z_FACE, band, body[2], light, total)
    return _pair(surfaces, PANELS, band, body[3], light, total)


@lean_kernel
def _zonal_values(zones: Floats, sine: float) -> tuple[float, float]:
    powers = 1.0, sine, sine**2
    return dot(vector_at(zones[VISIBLE], 0), powers), dot(vector_at(zones[THERMAL], 0), powers)


@lean_kernel
def _bilinear(grids: Floats, band: int, i: int, j: int, north: float, east: float) -> float:
    lower = grids[band, i, j] + east * (grids[band, i, j + 1] - grids[band, i, j])
    upper = grids[band, i + 1, j] + east * (grids[band, i + 1, j + 1] - grids[band, i + 1, j])
    return float(lower + north * (upper - lower))


@lean_kernel
def _grid_values(grids: Floats, up: Vector) -> tuple[float, float]:
    """Both bands, bilinear, at the Earth-fixed unit vector ``up``."""
    _, rows, columns = grids.shape
    lean = up[0] / (abs(up[0]) + abs(up[1]) + 1e-300)
    x = (1.0 - lean if up[1] >= 0.0 else 3.0 + lean) * 0.25 * (columns - 1)
    y = (up[2] + 1.0) * 0.5 * (rows - 1)
    # NaN, of an orbit that is lost, must not become an index.
    i, j = min(int(y), rows - 2) if y > 0.0 else 0, min(int(x), columns - 2) if x > 0.0 else 0
    north, east = y - i, x - j
    return (
        _bilinear(grids, VISIBLE, i, j, north, east),
        _bilinear(grids, THERMAL, i, j, north, east),
    )


@lean_kernel
def earth_light(
    craft: Craft, row: Floats, r: Vector, v: Vector, body: Body
) -> tuple[Vector, Vector]:
    """The accelerations by albedo and infrared, from a sphere that obeys Lambert's law.

    Knocke et al. (1988). The emissivity is relative to a quarter of the solar irradiance.
    """
    radial, along, normal = rtn_axes(r, v)
    sun, pole = vector_at(row, SUN), vector_at(row, POLE)
    ratio, noon = min(EARTH_RADIUS / norm(r), 1.0), unit(sun)
    pressure = SOLAR_PRESSURE * ASTRONOMICAL_UNIT**2 / dot(sun, sun) * ratio**2
    reflected = emitted = (0.0, 0.0, 0.0)
    for ring in range(_RINGS):
        zenith_cos, zenith_sin = _COSINES[ring], math.sqrt(1.0 - _COSINES[ring] ** 2)
        nadir_sin = ratio * zenith_sin
        nadir_cos = math.sqrt(1.0 - nadir_sin**2)
        centre = scaled(zenith_cos * nadir_cos + zenith_sin * nadir_sin, radial)
        reach = zenith_sin * nadir_cos - zenith_cos * nadir_sin
        weight = pressure * _SHARES[ring] / nadir_cos
        for spoke in range(_SPOKES):
            outward = plus(scaled(_AHEAD[ring, spoke], along), _ASIDE[ring, spoke], normal)
            up = plus(centre, reach, outward)
            light = plus(scaled(-nadir_cos, radial), nadir_sin, outward)
            ground = (
                _grid_values(craft.earth_grids, to_terrestrial(row, up))
                if len(craft.earth_grids)
                else _zonal_values(craft.earth_zones, dot(up, pole))
            )
            shine, warmth = weight * ground[0] * dot(up, noon), weight * ground[1] / 4.0
            emitted = plus(emitted, warmth, push(craft.surfaces, THERMAL, body, light))
            if shine > 0.0:
                reflected = plus(reflected, shine, push(craft.surfaces, VISIBLE, body, light))
    return reflected, emitted


@lean_kernel
def lit_faces(frame: int, r: Vector, v: Vector, sun: Vector) -> tuple[int, float]:
    """Bits that change where sunlight passes from a face to its opposite, so the force has a kink.

    Also a time [s] within which they cannot change.
    """
    radial, along, _ = rtn_axes(r, v)
    to_sun = plus(sun, -1.0, r)
    above, ahead = dot(to_sun, radial), dot(to_sun, along)
    bits, margin = _SUN_BELOW * (above < 0.0), abs(above)
    if frame == ORBIT_NORMAL:
        bits, margin = bits + _SUN_BEHIND * (ahead < 0.0), min(margin, abs(ahead))
    return bits, margin / math.hypot(above, ahead) * norm(r) / (1.5 * norm(v))
