"""Assemblies: like copies of a whole node."""
