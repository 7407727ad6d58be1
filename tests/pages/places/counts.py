"""Plain counts of the daily values, and the numbers in a sentence."""

import re

import pandas as pd

import firetail


def daily(study="stations"):
    """Days × sites."""
    return firetail.open_study(study).values().to_pandas()


def by_season(values):
    return values.groupby((values.index - pd.Timedelta(days=180)).year)


def numbers(pattern, text):
    """Each # in the pattern is a number, and each bracket is itself."""
    found = re.search(re.escape(pattern).replace(r"\#", r"([+−]?[\d,]*\.?\d+)"), text)
    assert found, text
    return [float(part.replace(",", "").replace("−", "-")) for part in found.groups()]
