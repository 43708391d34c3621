"""Modules whose outcome depends on the order of failures."""
