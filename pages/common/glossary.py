"""The glossary, which the How it works page shows and `prose.term` links to.

The pages use one word for one thing:

- Where there is a level, name it: "days at or above FFDI 50" (`words.days_at`).
- A day above a place's own threshold is a "high-danger day" for FFDI, a "hot day" for temperature, and otherwise a
  "peak day" (`words.peak_day` and `words.peak_days`).
- A day on which a chosen share of a region is at or above the level is a "widespread day". Among several regions,
  one that has such a day is "hit".
- The paper's risk is the "regional average on high-danger days" (`words.regional_average`). Tables call it `risk`.
- A "window" is a run of seasons that is fitted alone. A "climate" is the whole record's fit at one level of warming.
- Uncertainty is a "90% range". A change is "clear" or not; it is never "significant".
- Never write "extreme day", "bad day" or "event day". "Extreme" and "High", with capitals, are only ratings.
"""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Term:
    heading: str
    meaning: str

    @property
    def anchor(self) -> str:
        return "term-" + "-".join(re.findall("[a-z0-9]+", self.heading.lower()))


TERMS = {
    "FFDI": Term(
        "FFDI",
        "The McArthur Forest Fire Danger Index, from temperature, humidity, wind and dryness. It measures fire "
        "weather, and says nothing of fuel, ignition or what burned.",
    ),
    "rating": Term(
        "Legacy FFDI rating",
        "The public ratings until September 2022: Low-Moderate from 0, High from 12, Very High from 25, Severe from "
        "50, Extreme from 75 and Catastrophic from 100. They cannot be converted to today's ratings.",
    ),
    "season": Term(
        "Season",
        "The months that a study keeps from each year. They are November to February unless you choose others.",
    ),
    "level": Term("Level", "A value that you choose, such as FFDI 50. A day counts if it is at or above the level."),
    "threshold": Term(
        "Threshold",
        "A place's own dividing line, which it passes on one day in 20 unless the study says otherwise. It is far "
        "higher in the desert than on the coast.",
    ),
    "peak day": Term(
        "High-danger day (hot day, peak day)",
        "A day above a place's own threshold: about six days in a four-month season. It is not the High rating. "
        "For temperature it is called a hot day, and for other quantities a peak day.",
    ),
    "widespread day": Term(
        "Widespread day", "A day on which a chosen share of a region's area, such as half, is at or above the level."
    ),
    "regional average": Term(
        "Regional average on high-danger days",
        "The average across a whole region, on the days when at least one place in it is above its own threshold. "
        "The paper and the tables call it risk. It describes the region, and no single place in it.",
    ),
    "return level": Term(
        "Return level",
        "The level that one season in N reaches. The 1-in-50 level has a 2% chance in any one season, and can come two "
        "seasons running.",
    ),
    "bad season": Term(
        "1-in-10 season", "A bad season: no more than one season in ten passes its figure, such as its days hit."
    ),
    "hit": Term(
        "Hit",
        "A region is hit on a day when a chosen share of its area, or of its people, is at or above the level.",
    ),
    "unit": Term(
        "Unit",
        "Whatever a region needs when it is hit, such as an aircraft or a crew. A fleet covers a season if no region "
        "is short of units on any of its days.",
    ),
    "simulator": Term(
        "Simulator",
        "The model behind the planning answers. It makes whole seasons of daily values at every place, in a chosen "
        "climate. They did not happen, and are not forecasts.",
    ),
    "scenario": Term(
        "Scenario",
        "A climate that is yet to come: a level of global warming, or a year up to 2070 on the IPCC's middle path "
        "(SSP2-4.5). It extends a rate of change for each degree, and is not a climate model's projection.",
    ),
    "estimated": Term(
        "Estimated station",
        "One with no reading on a day, whose value is worked out from the other stations that day.",
    ),
    "ingredients": Term(
        "Ingredients",
        "What FFDI is made of: temperature, humidity, wind, and the drought factor, which rates the lack of recent "
        "rain from 0 to 10.",
    ),
    "climate": Term(
        "Climate",
        "One fit of the whole record, read at a level of global warming. Today's climate is that of the ten seasons "
        "after the record ends.",
    ),
    "window": Term(
        "Window", "A run of seasons, usually ten, that is fitted by itself. Comparing two shows what has changed."
    ),
    "range": Term(
        "90% range",
        "How far a figure could be out because the record holds only so many seasons. It leaves out data errors.",
    ),
    "clear": Term(
        "Clear change",
        "A change that natural variability is unlikely to explain, allowing for the number of places tested. "
        "No clear change means that the record cannot tell, not that nothing changed.",
    ),
    "chi": Term(
        "Chi (χ)",
        "The chance that one place is above its threshold on a day when another is. At 1 they always peak together.",
    ),
    "tree": Term(
        "Tree",
        "A set of links that joins every place in a region with no loop. The most probable tree joins the places "
        "whose peaks are most closely tied.",
    ),
    "mixture": Term("Mixture", "Many trees together, each weighted by how well it explains the record."),
    "tail": Term(
        "Tail",
        "A curve (the generalized Pareto distribution) fitted to a place's days above its threshold. It gives the "
        "chance of levels that have seldom or never been seen.",
    ),
    "region": Term(
        "Region",
        "A group of stations or grid cells: one that Firetail made, a state, one of your districts, or a shape that "
        "you draw.",
    ),
    "study": Term("Study", "One dataset, with the settings that it was fitted with and the results."),
    "recipe": Term(
        "Recipe",
        "How a study is fitted: exactly as in the paper, or with Firetail's refinements, which is the default.",
    ),
    "driver": Term(
        "Climate driver",
        "A slow swing of the oceans or the air that shifts a season's odds. The usual one is El Niño and La Niña, "
        "measured by the Oceanic Niño Index (ONI).",
    ),
    "spell": Term("Spell", "A run of days in a row at or above a level. A missing day ends it."),
}
