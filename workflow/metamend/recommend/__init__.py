"""Which method to trust for a table, and how sure that is."""
