"""Compare orbit products with a reference, with and without a Helmert transformation."""
