"""The report of the ``antenna-pattern`` job."""
