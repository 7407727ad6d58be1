"""One site's distribution: its threshold, generalized Pareto tail and return levels."""
