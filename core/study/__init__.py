"""Settings, windows, the fitting pipeline, stored results and their tables."""
