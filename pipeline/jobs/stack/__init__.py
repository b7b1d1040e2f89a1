"""Stack normal equations over windows of time, and solve them."""
