"""The tour as a file, for its button and for `firetail present`."""

from pathlib import Path

from pages.common.view import View
from pages.components.standalone import document
from pages.present import every_step, title
from pages.server.briefing_file import command_view, write_html


def tour_html(view: View) -> str:
    steps = every_step(view)
    view.query.check()
    return document(title(view), steps, is_slides=True)


def write_tour(name: str, region: str | None, output: Path, choices: dict[str, object]) -> None:
    """`choices` are a link's parameters, which are None for their defaults. With no region it is the whole study."""
    choices = {"region": "all"} | choices
    write_html(output, lambda: tour_html(command_view("present", name, region, choices)))
