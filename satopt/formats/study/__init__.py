"""From a study file, or the same data in Python, to a study."""
