"""Check orbits against laser ranges: the residual of every normal point."""
