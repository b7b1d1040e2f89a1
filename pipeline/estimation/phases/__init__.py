"""Carrier phases and codes: their one model, screening, integers, and a station on the ground."""
