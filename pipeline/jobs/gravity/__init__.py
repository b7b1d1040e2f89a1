"""Build daily normal equations of the gravity field; stack solves them."""
