"""Questions to results, as data: compare, sweep, fronts, importance, uncertainty and explanations."""
