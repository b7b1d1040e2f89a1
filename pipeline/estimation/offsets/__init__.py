"""Series of satellite antenna offsets, and their jumps."""
