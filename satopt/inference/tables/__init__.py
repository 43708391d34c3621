"""A node's probability table, in forms far smaller than the table."""
