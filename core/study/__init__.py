"""Plain records: settings, windows, regions and results."""
