"""The ``gravity`` job: daily normal equations of the gravity field."""
