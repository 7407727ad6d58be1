"""One click to a fuller map: the real national grid, or the paper's full-size study on synthetic data."""

from typing import Any

from dash import html

from core.api.fetching import SERVICES
from core.api.study import study_titles
from pages.common import words
from pages.common.view import View
from pages.components.controls import attributes

_PAPER_STUDY = "demo"
_NATIONAL_FIT_TIME = "3 minutes"  # benchmarks/speed/power.py, on two cores


def offers(view: View) -> list[Any]:
    """Stations leave most of the country blank and the paper's study is invented, so each leads to the others."""
    study = view.study
    if study.name == _PAPER_STUDY:
        return [_paper_views(view), _national_map(view)]
    if (study.sites.is_grid and not study.synthetic) or not study.states():
        return []
    return [_national_map(view), _paper_study(view)]


def _national_map(view: View) -> Any:
    power = SERVICES["power"]
    if power.key in study_titles():
        parts = [html.Strong("Open the national map"), html.Small("Real FFDI from NASA POWER")]
        return html.A(parts, href=view.bare_link("", study=power.key), className="offer")
    if view.hosting.read_only:
        return None
    cost = f"Fetches real FFDI from NASA POWER ({power.size}), and takes {_NATIONAL_FIT_TIME} to fit it"
    fetch = attributes(data_post=f"{view.hosting.prefix}action/fetch/{power.key}")
    parts = [html.Strong("Get the national map"), html.Small(f"Real FFDI, {power.size}")]
    return html.Button(parts, title=cost, className="offer", **fetch)


def _paper_study(view: View) -> Any:
    parts = [html.Strong("See the paper's study"), html.Small("Full size, synthetic data")]
    return html.A(parts, href=view.bare_link("", study=_PAPER_STUDY, layer="severity"), className="offer")


def _paper_views(view: View) -> Any:
    counts = [count for count in view.study.clusters if count > 0]
    own_trees = view.link(layer="trees", clusters=min(counts), region=None if view.region.clusters else view.region.key)
    links = [
        html.A(f"{words.listed(list(map(str, counts)))} regions", href=view.link("change", show="sizes")),
        html.A("Large trees", href=own_trees),
        html.A("Risk differences", href=view.link(layer="change")),
    ]
    return html.Nav([html.Span("The paper's views"), *links], className="layers", **attributes(aria_label="The paper"))
