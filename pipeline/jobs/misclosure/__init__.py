"""Measure how far each product's orbits and clocks jump at midnight."""
