"""Files to a study; results and models to files."""
