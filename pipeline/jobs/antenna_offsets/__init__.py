"""Estimate satellite antenna offsets week by week, and find their jumps."""
