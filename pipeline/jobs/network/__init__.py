"""Adjust the carrier phases of GNSS ground stations."""
