"""Resourcing: how much is hit at once, who can help, and how many units are enough."""

from typing import Any

from pages.common.view import View
from pages.components import controls
from pages.resourcing import at_once, elsewhere, fleet, partners, people, ranking, widespread

_TABS = {
    "at-once": ("Hit at once", at_once.content),
    "fleet": ("Fleet size", fleet.content),
    "people": ("People", people.content),
    "map": ("Regions ranked", ranking.content),
    "region": ("One region", widespread.content),
    "partners": ("Lending crews", partners.content),
    "elsewhere": ("If here, where else", elsewhere.content),
}
_FIRST_TAB = {"resourcing": "at-once", "widespread": "region", "crews": "partners", "elsewhere": "elsewhere"}


def render(view: View) -> list[Any]:
    shown = view.query.choice("show", _TABS, _FIRST_TAB[view.path])
    links = {label: view.link(show=key, job=None) for key, (label, _) in _TABS.items()}
    label, content = _TABS[shown]
    return [controls.link_tabs(links, label), *content(view)]
