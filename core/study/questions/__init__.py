"""Questions that need a study's daily values as well as its fits."""
