"""A fit's settings: read from the URL, and shown as controls."""

import calendar
from collections.abc import Callable
from typing import Any

from core.api.fitting import DIRECTIONS, parse_number, parse_numbers
from core.api.study import Settings
from pages.common.view import View
from pages.components import controls

_QUANTILES = (0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.98, 0.99)
_RECIPES = {"refined": "Refined", "paper": "As in the paper"}


def chosen_settings(view: View, base: Settings) -> Settings:
    """`Settings` checks each value, with the same messages as on the command line."""
    parsers: dict[str, tuple[str, Callable[[str], Any]]] = {
        "quantile": ("quantile", lambda text: parse_number(text, "The threshold", float)),
        "months": ("months", lambda text: parse_numbers(text, "The months")),
        "recipe": ("recipe", lambda text: text[:20]),
        "trees": ("trees", lambda text: parse_number(text, "The number of trees", int)),
        "directions": ("directions", lambda text: parse_numbers(text, "The direction preferences", float)),
        "seed": ("seed", lambda text: parse_number(text, "The seed", int)),
        "length": ("window", lambda text: parse_number(text, "The window", int)),
        "resolutions": ("clusters", lambda text: parse_numbers(text, "The numbers of regions")),
    }

    def with_one(settings: Settings, name: str) -> Settings:
        field, parse = parsers[name]
        return view.query.parsed(name, lambda text: settings.but(**{field: parse(text)})) or settings

    for name in parsers:
        base = with_one(base, name)
    return base


def main_controls(view: View, settings: Settings) -> list[Any]:
    quantiles = {q: f"{100 * q:g}%" for q in sorted({*_QUANTILES, settings.quantile})}
    months = {month: calendar.month_abbr[month] for month in range(1, 13)}
    return [
        controls.select(view, "quantile", "Threshold", quantiles, settings.quantile, className="narrow"),
        controls.several(view, "months", "Months", months, settings.months, className="wide"),
        controls.select(view, "recipe", "Recipe", _RECIPES, settings.recipe),
    ]


def advanced_controls(view: View, settings: Settings) -> Any:
    preferences = ", ".join(f"{value:g}" for value in settings.directions)
    label = f"Direction preferences: {', '.join(DIRECTIONS)}"
    inputs = controls.row(
        controls.number(view, "trees", "Number of trees", settings.trees, allowDecimal=False),
        controls.number(view, "seed", "Seed", settings.seed, allowDecimal=False),
        controls.text(view, "directions", label, preferences, className="widest"),
    )
    return controls.folded("Advanced settings", inputs)


def study_controls(view: View, settings: Settings) -> list[Any]:
    counts = ", ".join(map(str, settings.clusters))
    return [
        controls.number(view, "length", "Seasons in a window", settings.window, allowDecimal=False),
        controls.text(view, "resolutions", "Numbers of regions", counts, placeholder="Automatic"),
    ]
