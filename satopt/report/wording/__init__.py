"""Results in words, written once for the terminal and the page alike."""
