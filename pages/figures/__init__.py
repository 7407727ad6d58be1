"""Results in, plotly figures out, as plain dictionaries: those are far quicker to build than plotly's objects."""
