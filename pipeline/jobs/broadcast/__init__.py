"""Fit navigation messages to precise orbits and clocks."""
