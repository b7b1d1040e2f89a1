"""The report of the ``leo`` job."""
