"""From a catalog to short lists of options: the stage before any engine runs."""
