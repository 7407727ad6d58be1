"""What is kept on disk: study files, the cache, boundaries, and the library that finds them by name."""
