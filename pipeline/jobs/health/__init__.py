"""Rank satellites by the signs that their orbits are anomalous."""
