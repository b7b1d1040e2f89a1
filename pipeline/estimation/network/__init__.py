"""The adjustment of a global network of GNSS stations."""
