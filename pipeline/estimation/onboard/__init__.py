"""Orbits, baselines and antenna patterns from the receivers of low satellites."""
