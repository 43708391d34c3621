"""The exact methods for one module of a network, and simulation as their cross-check."""
