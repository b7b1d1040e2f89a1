"""Figures. Matplotlib chooses ticks and colours and draws the data; the browser sets all text."""
