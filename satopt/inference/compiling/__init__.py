"""From a study's nodes to a program of steps."""
