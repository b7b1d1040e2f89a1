"""Estimate the phase centre variations of low satellites' antennas, and of the transmitters."""
