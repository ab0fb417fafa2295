"""Look inside a stored run: its log, queries over it, explanations, checks and comparisons."""
