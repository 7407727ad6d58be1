"""How much is hit at once, and how many units are enough."""
