"""The export tables and their writers."""
