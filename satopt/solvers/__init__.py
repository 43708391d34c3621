"""The optimization problem and its solvers."""
