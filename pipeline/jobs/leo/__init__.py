"""Orbits of low satellites from their onboard receivers."""
