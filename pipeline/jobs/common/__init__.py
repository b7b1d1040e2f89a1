"""What several jobs share: choices among the inputs, tables, and product files."""
