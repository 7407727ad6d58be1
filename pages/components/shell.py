"""The frame around every page: the menu, the shared selection, and what shows when a page cannot."""

import itertools
import logging
from typing import Any

from dash import html

from core.errors import FiretailError
from core.storage.library import study_names
from pages.common.contents import MENU, PAGES, ROUTES, Page, TimeChoice
from pages.common.view import View
from pages.components import prose
from pages.components.controls import attributes
from pages.components.selectors import selection_bar, town_search


def whole_page(view: View, instead: Any = None) -> list[Any]:
    """`instead` takes the place of the page's own content."""
    page = ROUTES.get(view.path)
    has_study = False
    framed = True
    try:
        if page and page.needs_study:
            # This opens the study, and settles the selection that the page's links will carry.
            has_study = bool(view.fitted_region and view.windows)
        content = view.content() if page and instead is None else [instead if page else _no_such_page(view)]
        framed = not (page and page.fills_screen and instead is None)
    except FiretailError as error:
        content = [prose.problem(view, error) if has_study else _no_such_study(view, error)]
    except Exception:
        logging.getLogger("firetail").exception("The page %r failed", view.path)
        text = "Firetail hit a fault of its own, and the server's log has the details. Your data is untouched."
        content = [prose.message("Something went wrong", text, ("Back to the map", view.bare_link("")))]
    bar = selection_bar(view) if has_study else None  # after the page, which may say what period it is for
    title = html.H1(page.question if page else "Page not found")
    heading = html.Div([title, town_search() if has_study else None], className="heading")
    stale = [
        prose.notice(f"Part of this link was set aside. {problem} The default is shown instead.")
        for problem in view.query.problems.values()
    ]
    if (
        framed and bar and view.fitted_region.note and view.time_choice is TimeChoice.WINDOWS
    ):  # only a tree borrows sites
        stale.append(prose.notice(view.fitted_region.note, "plain"))
    if (
        framed and bar and not view.subject and view.time_choice is not TimeChoice.CLIMATE
    ):  # which have warnings of their own
        stale.append(prose.sparse_notice(view))
    parts = [
        bar,
        heading if framed else None,
        html.Div(stale, role="alert"),
        html.Div(content, id=f"content-{view.path}", className="content"),
        prose.credit(view) if framed and bar else None,
    ]
    kind = f"page-{page.module if page else 'none'} {'framed' if framed else 'filling'}"
    return [_menu(view), html.Main(parts, id="main", tabIndex=-1, className=kind)]


def _menu(view: View) -> Any:
    def entry(page: Page, label: str = "", **props: Any) -> Any:
        current = attributes(aria_current="page") if page is ROUTES.get(view.path) else {}
        return html.A(label or page.label, href=view.link(page.path), **current, **props)

    groups = [
        html.Div([html.Span(group.value), *map(entry, pages)], className="menu-group")
        for group, pages in itertools.groupby(MENU, lambda page: page.menu)
    ]
    brand = html.A("Firetail", href=view.link(""), className="brand")
    opener = html.Button("Menu", className="button quiet menu-button", **attributes(data_menu=""))
    about = PAGES["about"]
    helper = entry(about, "?", title=about.label, className="help", **attributes(aria_label=about.label))
    parts = [brand, opener, html.Div(groups, className="menu-groups"), helper]
    return html.Nav(parts, className="menu", **attributes(aria_label="Pages"))


def _no_such_page(view: View) -> Any:
    text = f"Firetail has no page called '{view.path[:60]}'. The menu lists them all."
    return prose.message("Nothing lives at this address", text, ("Go to the map", view.link("")))


def _no_such_study(view: View, error: FiretailError) -> Any:
    others = [name for name in study_names() if name != view.query.text("study")][:6]
    links = [(f"Open {name}", view.bare_link(view.path, study=name)) for name in others]
    return prose.message("This study cannot be opened", str(error), *links, ("Data page", view.bare_link("data")))
