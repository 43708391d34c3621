"""Questions asked of a study: evaluate, optimize, compare, sweep, diagnose."""
