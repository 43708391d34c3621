"""Evaluate, optimize, compare and sweep; importance, uncertainty and what limits a design."""
