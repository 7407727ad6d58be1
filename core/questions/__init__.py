"""One module a question. Each takes a study and returns a record with its interval."""
