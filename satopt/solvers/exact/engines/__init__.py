"""Each engine chooses one option of each piece, and bounds what any other choice could give."""
