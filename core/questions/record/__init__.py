"""What the record itself shows: its days and its seasons."""
