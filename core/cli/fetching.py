"""The commands that download public data."""

import re
from collections.abc import Callable
from typing import Annotated

import typer

from core.api.fetching import ERA5_KEY, SERVICES, Service, check_service, fetch_file, fetch_values, fetched_on
from core.cli.console import results, say, stages
from core.cli.flags import Domain, flag, parse_months
from core.cli.import_report import print_next, print_report
from core.errors import FiretailError

_NEXT = {"districts": "--regions", "oni": "--driver"}
_Check = Annotated[
    bool,
    typer.Option("--check", help="Only compare the service's first bytes with what Firetail assumes. Stores nothing."),
]


def register(cli: typer.Typer) -> None:
    fetch = typer.Typer(help="Download public data. Only era5 needs an account.", rich_markup_mode=None)
    for service in SERVICES.values():
        text = f"{service.offer}\n\nThe download is {service.size}. Run it again to resume, or to add what is new."
        fetch.command(service.key, help=text)(_command_for(service))
    fetch.command(ERA5_KEY)(fetch_era5_command)
    cli.add_typer(fetch, name="fetch")


def _command_for(service: Service) -> Callable[..., None]:
    def command(
        name: Annotated[str, flag("NAME", "What to call it.", "--name")] = service.key, check: _Check = False
    ) -> None:
        if check:
            _print_check(service.key)
            return
        say(f"{service.title}, {service.size}.\nCredit: {service.credit}.\nTerms: {service.terms}\n")
        (_fetch_values if service.product else _fetch_file)(service, name)

    return command


def _print_check(source: str) -> None:
    check = check_service(source)
    with results() as out:
        print(check, file=out)
    if not check.ok:
        raise FiretailError("The check failed. Unless your own network is the cause, put this in a bug report.")


def _fetch_values(service: Service, name: str) -> None:
    with stages() as report:
        imported = fetch_values(service.key, name, report)
    if imported:
        print_report(name, imported)
    else:
        say(f"'{name}' is up to date: the service has nothing after {fetched_on(service, name)}.")


def _fetch_file(service: Service, name: str) -> None:
    with stages() as report:
        saved = fetch_file(service.key, name, report)
    say(f"{'Saved' if saved.is_new else 'Up to date:'} {saved.holds}, in {saved.path}.")
    use = f"{_NEXT[service.key]} {name if name == service.key else saved.path}"
    say(f"Next: firetail precompute NAME {use}. For a study that is fitted already, add --keep-settings.")


def fetch_era5_command(
    name: Annotated[str, flag("NAME", "What to call the dataset.", "--name")] = ERA5_KEY,
    seasons: Annotated[str, flag("FIRST-LAST", "Each named by the year that it starts in.")] = "1999-2021",
    months: Annotated[str, flag("LIST", "The months of a season, in order.")] = "11,12,1,2",
    domain: Domain = None,
    check: _Check = False,
) -> None:
    """Download the Copernicus FFDI reanalysis for Australia. Needs a free ECMWF token.

    Run it again to resume after an interruption, or to add seasons.
    """
    if check:
        _print_check(ERA5_KEY)
        return
    options = {"seasons": _seasons(seasons), "months": parse_months(months), "domain": domain}
    with stages() as report:
        imported = fetch_values(ERA5_KEY, name, report, say, **options)
    if imported:
        print_report(name, imported)
    else:
        say(f"'{name}' already holds these seasons.")
        print_next(name, parse_months(months))


def _seasons(text: str) -> list[int]:
    seasons: list[int] = []
    for part in text.split(","):
        years = re.fullmatch(r"\s*(\d{4})(?:[-–](\d{4}))?\s*", part)
        if not years or (years[2] or years[1]) < years[1]:
            raise FiretailError(f"--seasons takes years such as 2019 or 1999-2021, not {text!r}.")
        seasons += range(int(years[1]), int(years[2] or years[1]) + 1)
    return seasons
