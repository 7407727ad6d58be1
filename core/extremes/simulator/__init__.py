"""Whole seasons at every site, and what is counted in them."""
