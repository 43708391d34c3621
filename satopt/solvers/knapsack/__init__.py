"""Choosing one option from each of some lists, where all that counts adds up. Engines and heuristics share it."""
