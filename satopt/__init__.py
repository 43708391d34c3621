"""Reliability-based design of satellites and similar systems."""
