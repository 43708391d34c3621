"""A component's chance of working, from its units and its redundancy scheme."""
