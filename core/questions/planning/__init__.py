"""How often, how widely, for how long and how many at once, in a climate or a window."""
