"""Each site's distribution over the whole record, as it moves with global warming."""
