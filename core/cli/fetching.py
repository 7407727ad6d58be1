"""The commands that download public data."""

import re
from typing import Annotated

import typer

from core.api import FiretailError
from core.cli.console import progress, say
from core.cli.flags import Domain, Name, flag, parse_months


def register(cli: typer.Typer) -> None:
    fetch = typer.Typer(help="Download a public dataset and import it.", rich_markup_mode=None)
    fetch.command("era5")(fetch_era5_command)
    cli.add_typer(fetch, name="fetch")


def fetch_era5_command(
    name: Name,
    seasons: Annotated[str, flag("FIRST-LAST", "Each named by the year that it starts in.")] = "1999-2021",
    months: Annotated[str, flag("LIST", "The months of a season, in order.")] = "11,12,1,2",
    domain: Domain = None,
) -> None:
    """Download the Copernicus FFDI reanalysis for Australia. Needs a free ECMWF token.

    Run it again to resume after an interruption, or to add seasons.
    """
    from core.api import fetch_era5
    from core.cli.import_report import print_report

    with progress("Downloading") as report:
        imported = fetch_era5(name, _seasons(seasons), parse_months(months), domain, report, say)
    if imported:
        print_report(name, imported)
    else:
        say(f"'{name}' already holds these seasons.\nNext: firetail precompute {name}")


def _seasons(text: str) -> list[int]:
    seasons: list[int] = []
    for part in text.split(","):
        years = re.fullmatch(r"\s*(\d{4})(?:[-–](\d{4}))?\s*", part)
        if not years or (years[2] or years[1]) < years[1]:
            raise FiretailError(f"--seasons takes years such as 2019 or 1999-2021, not {text!r}.")
        seasons += range(int(years[1]), int(years[2] or years[1]) + 1)
    return seasons
