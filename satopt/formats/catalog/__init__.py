"""From a table of parts to a catalog."""
