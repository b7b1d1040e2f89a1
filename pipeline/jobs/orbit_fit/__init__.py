"""Fit a dynamic orbit to SP3 positions, and predict it."""
