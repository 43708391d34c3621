"""What is asked of a compiled model: lifetimes, posteriors, cut sets, single points and totals."""
