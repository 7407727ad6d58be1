"""The frame around every page: the menu, the shared selection, and what shows when a page cannot."""

import itertools
import logging
from typing import Any

from dash import html

from core.api.study import study_titles
from core.errors import FiretailError
from pages.common.contents import MENU, PAGES, Page, TimeChoice
from pages.common.view import View
from pages.components import prose
from pages.components.controls import attributes
from pages.components.selectors import selection_bar, town_search


def whole_page(view: View, instead: Any = None) -> list[Any]:
    """`instead` takes the place of the page's own content."""
    page = view.page
    content, is_own = ([instead], False) if instead is not None else _content(view)
    is_framed = not (page and page.fills_screen and is_own)
    shows_study = bool(page and page.needs_study and view.has_study)
    set_aside = [
        prose.notice(f"{problem} That part of the link was set aside.") for problem in view.query.problems.values()
    ]
    set_aside += prose.study_notices(view) if shows_study else []
    parts = [
        selection_bar(view) if shows_study else None,  # after the content, which may say what period it is for
        html.Div(html.H1(page.question if page else "Page not found"), className="heading") if is_framed else None,
        html.Div(set_aside, id="set-aside", role="alert"),
        html.Div(content, id=f"content-{view.path}", className="content"),
        prose.credit(view, view.time_choice is TimeChoice.WINDOWS) if is_framed and shows_study else None,
    ]
    kind = f"page-{page.module if page else 'none'} {'framed' if is_framed else 'filling'}"
    return [_menu(view), html.Main(parts, id="main", tabIndex=-1, className=kind)]


def _content(view: View) -> tuple[list[Any], bool]:
    """And whether it is the page's own, rather than a message in its place."""
    if view.page is None:
        return [_no_such_page(view)], False
    try:
        problems = len(view.query.problems)
        content = view.content()
        # Links that were made before the page refused a parameter still hold it, and their downloads would fail.
        return view.content() if len(view.query.problems) > problems else content, True
    except FiretailError as error:
        return [prose.problem(view, error) if view.has_study else _no_such_study(view, error)], False
    except Exception:
        logging.getLogger("firetail").exception("The page %r failed", view.path)
        text = "Firetail hit a fault of its own, and the server's log has the details. Your data is untouched."
        return [prose.message("Something went wrong", text, ("Back to the map", view.bare_link("")))], False


def _menu(view: View) -> Any:
    def entry(page: Page, label: str = "", **props: Any) -> Any:
        current = attributes(aria_current="page") if page is view.page else {}
        return html.A(label or page.label, href=view.link(page.path), **current, **props)

    groups = [
        html.Div([html.Span(group.value), *map(entry, pages)], className="menu-group")
        for group, pages in itertools.groupby(MENU, lambda page: page.menu)
    ]
    about = PAGES["about"]
    parts = [
        html.A("Firetail", href=view.link(""), className="brand"),
        html.Div(groups, className="menu-groups"),
        town_search() if view.has_study else None,
        html.Button("Menu", className="button quiet menu-button", **attributes(data_menu="")),
        entry(about, "?", title=about.label, className="help", **attributes(aria_label=about.label)),
    ]
    return html.Nav(parts, className="menu", **attributes(aria_label="Pages"))


def _no_such_page(view: View) -> Any:
    text = f"Firetail has no page called '{view.path[:60]}'. The menu lists them all."
    return prose.message("Nothing lives at this address", text, ("Go to the map", view.link("")))


def _no_such_study(view: View, error: FiretailError) -> Any:
    others = [name for name in study_titles() if name != view.query.text("study")][:6]
    links = [(f"Open {name}", view.bare_link(view.path, study=name)) for name in others]
    return prose.message("This study cannot be opened", str(error), *links, ("Data page", view.bare_link("data")))
