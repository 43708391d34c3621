"""The exact solver: finds the best design, and a bound that proves it. `docs/proofs.md` has the arguments.

solver.py      turns an objective into queries
query.py       the one question that engines answer
outline.py     for one node, the monotone gates and the lumps beneath them
plan.py        the cells: components whose options must be listed together
listing/       lists each cell's options, and merges short lists into pieces
engines/       choose one option of each piece
"""
