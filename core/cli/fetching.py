"""The commands that download public data."""

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import Annotated

import typer

from core.cli.console import progress, results, say
from core.cli.flags import Domain, flag, parse_months
from core.dataset.services import ERA5_KEY, SERVICES, Service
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
    from core.fetch.check import check_source

    check = check_source(source)
    with results() as out:
        print(check, file=out)
    if not check.ok:
        raise FiretailError("The check failed. Unless your own network is the cause, put this in a bug report.")


def _fetch_values(service: Service, name: str) -> None:
    from core.dataset.store import open_dataset
    from core.jobs.fetching import fetch_values

    with _stages() as report:
        imported = fetch_values(service, name, report)
    if imported:
        from core.cli.import_report import print_report

        print_report(name, imported)
    else:
        say(f"'{name}' is up to date: the service has nothing after {open_dataset(name).dates[-1]}.")


def _fetch_file(service: Service, name: str) -> None:
    from core.jobs.fetching import fetch_file

    with _stages() as report:
        saved = fetch_file(service, name, report)
    say(f"{'Saved' if saved.is_new else 'Up to date:'} {saved.holds}, in {saved.path}.")
    say(f"Next: firetail precompute NAME {_NEXT[service.key]} {name if name == service.key else saved.path}")


@contextlib.contextmanager
def _stages() -> Iterator[Callable[[str, int, int], None]]:
    """A bar for each stage in turn."""
    with contextlib.ExitStack() as shown:
        bars: dict[str, Callable[[int, int], None]] = {}

        def report(stage: str, done: int, total: int) -> None:
            if stage not in bars:
                shown.close()
                bars[stage] = shown.enter_context(progress(stage))
            bars[stage](done, total)

        yield report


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
    from core.cli.import_report import print_report
    from core.fetch.copernicus.fetch import fetch_era5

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
