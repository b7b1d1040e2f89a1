"""Fit an orbit, predict it, and compare a later day with the real orbit."""
