"""A forecast, set against the record. It never enters the record."""
