"""The method in plain words, and the glossary."""

from typing import Any

from dash import html

from pages.common.glossary import TERMS
from pages.common.view import View
from pages.components import prose
from pages.components.limits import limits

_STEPS = {
    "Seasons": (
        "Firetail reads one value a day for each grid cell or weather station, usually the Forest Fire Danger Index "
        "(FFDI). It keeps the months of the fire season, and fits two models to them. Each has one job."
    ),
    "The simulator, for planning": (
        "The simulator makes a thousand seasons of daily weather at every place. Its hot spells last as long, and "
        "reach as far, as those in the record. How often, how widely, for how long and how many regions at once are "
        "then all counts of the same seasons, so they agree with each other. Resourcing, Places and the rarity of a "
        "day rest on it."
    ),
    "Climates and scenarios": (
        "The climate is moving, so the last ten seasons are not the best guide to the next ten. Firetail lets each "
        "place's values move with global temperature, and simulates today's climate or another that you choose. A "
        "future year follows the IPCC's middle path. A short record cannot measure the effect of warming, so each "
        "scenario says how much of it is assumed."
    ),
    "The paper's windows, for what goes together and what has changed": (
        "Firetail also fits each run of ten seasons by itself, as the paper does. For two places, χ (chi) is the "
        "chance that one is above its threshold on a day when the other is. The model joins such links into trees that "
        "reach every place in a region, and weighs many trees, since no one is right. Comparing two windows shows what "
        "has changed, with no assumption about why. Trees, Refit and the maps of Change rest on it."
    ),
    "How high: each place's tail": (
        "In both models each place has its own threshold, which it passes on one day in 20. A curve fitted to the days "
        "above it gives the chance of any higher level, even one that has not been seen yet."
    ),
    "When a station is missing": (
        "A region's share, mean or rank is always of its whole area. A station with no reading is estimated from the "
        "others that day, and marked as estimated. A day on which under half of the area reported stays unknown. A "
        "single place's own counts are as recorded."
    ),
    "Change, or natural variability": (
        "Severe and mild seasons come by chance, and a record holds few of them. So each figure has a 90% range. A "
        "change is called clear only when natural variability is an unlikely cause, allowing for the number of places "
        "tested. Maps hatch the changes that are not clear."
    ),
}
_FURTHER_LIMITS = [
    "Stations are sparse, so a map shades only the land near them. A region whose stations are near little of its "
    "land says so.",
    "A moved instrument can pass for a trend. A place's page says if the import noticed one.",
    "The regional average falls as a region grows, because a large region has a high-danger day somewhere on many "
    "days. Compare regions of about the same size.",
    "A fleet's size follows from the needs that you enter. A region can be hit and have no fire, or have a fire that "
    "lasts long after the weather eases.",
    "The demo study is synthetic. It shows the tool, not the climate.",
]
_CREDIT = (
    "The windows are those of Cisneros, Hazra and Huser, who modelled Australian fire weather with mixtures of "
    "tree-based Hüsler-Reiss Pareto distributions. The Refit page offers their recipe beside the refined one. The "
    "simulator is not theirs. The typeface is Inter, under the SIL Open Font License."
)


def render(view: View) -> list[Any]:
    steps = [part for title, text in _STEPS.items() for part in (html.H2(title), html.P(text))]
    all_limits = html.Ul([html.Li(text) for text in limits(is_ffdi=True) + _FURTHER_LIMITS])
    parts = [*steps, html.H2("Limits that matter"), all_limits, html.H2("Credit"), html.P(_CREDIT)]
    lead = prose.answer(
        "Firetail estimates how often fire weather reaches a level, how much is hit at once, and how that is changing.",
        [html.A("The glossary", href="#glossary"), " explains the words that its pages use."],
    )
    return [lead, html.Article(parts, className="card prose"), _glossary()]


def _glossary() -> Any:
    entries = [
        html.Div([html.Dt(entry.heading), html.Dd(entry.meaning)], id=entry.anchor)
        for entry in sorted(TERMS.values(), key=lambda entry: entry.heading.casefold())
    ]
    return html.Article(
        [html.H2("Glossary"), html.Dl(entries, className="glossary")], id="glossary", className="card prose"
    )
