"""The content of each format as an xarray dataset, for `orbitmill.read`."""
