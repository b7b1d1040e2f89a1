"""Determine the vector between two satellites in formation from double differences."""
