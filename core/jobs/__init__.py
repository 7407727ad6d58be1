"""Long work in other processes, and the uploads that it reads."""
