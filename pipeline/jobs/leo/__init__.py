"""Determine the orbits of low satellites from their onboard receivers."""
