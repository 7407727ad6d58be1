"""The studies that ship in precomputed/: what each is good for, and where its daily values can be had."""

from dataclasses import dataclass

DEMO = "demo"
STATIONS = "stations"
NSW_STATIONS = "nsw-stations"
ACORN_HEAT = "acorn-heat"


@dataclass(frozen=True)
class StudyLabel:
    """How a list of studies introduces one of them."""

    title: str
    purpose: str
    """One line on what the study is good for."""


@dataclass(frozen=True)
class ShippedStudy:
    label: StudyLabel
    daily_values_advice: str = ""
    """How to get the daily values. Empty where they ship too, or Firetail makes them itself."""


# In the order in which they are listed: real data first.
SHIPPED_STUDIES = {
    STATIONS: ShippedStudy(
        StudyLabel("Australian stations", "Real FFDI since 2007. Good for towns, recent seasons and record days."),
    ),
    NSW_STATIONS: ShippedStudy(
        StudyLabel("New South Wales stations", "Real FFDI on a dense network, 2009 to 2017. Good for trees and reach."),
        "The Bureau publishes them with those of the other states. `firetail fetch bureau` and then "
        "`firetail precompute bureau --regions states` make an up-to-date study of your own, named 'bureau'.",
    ),
    ACORN_HEAT: ShippedStudy(
        StudyLabel("Australian heat (not FFDI)", "Real maximum temperature since 1950. Good for long-term change."),
        "Download ACORN-SAT's daily maximum temperature from the Bureau of Meteorology, and list the stations' "
        "positions in a table. `firetail import FOLDER --sites TABLE --variable temperature --name acorn` and then "
        "`firetail precompute acorn` make a study of your own.",
    ),
    DEMO: ShippedStudy(
        StudyLabel("Synthetic national grid", "Made-up FFDI on the paper's grid. Good for trying every page."),
    ),
}
