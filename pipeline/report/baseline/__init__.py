"""The report of the ``baseline`` job."""
