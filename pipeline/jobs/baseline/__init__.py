"""The ``baseline`` job: the vector between two satellites that fly in formation."""
