"""The gravity field: the daily systems, and the stacked solutions."""
