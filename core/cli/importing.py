"""The commands that bring data in."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from core.api import FiretailError
from core.cli.console import progress, say


def register(cli: typer.Typer) -> None:
    cli.command("import")(import_command)
    fetch = typer.Typer(help="Download a public dataset and import it.", rich_markup_mode=None)
    fetch.command("era5")(fetch_era5_command)
    cli.add_typer(fetch, name="fetch")


def _flag(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


Name = Annotated[str, _flag("NAME", "What to call the dataset.", "--name")]
Domain = Annotated[
    str | None,
    _flag("AREA", "mainland, australia or all. [default: mainland for a grid over Australia, else all]"),
]


def import_command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="NetCDF, GRIB, CSV or xlsx; or folders or zips.")
    ],
    name: Name,
    variable: Annotated[str | None, _flag("NAME", "The one variable or column to import as it is.")] = None,
    sites: Annotated[Path | None, _flag("FILE", "A table of station name, latitude and longitude.")] = None,
    at: Annotated[str | None, _flag("LAT,LON", "The position of a single station.")] = None,
    station: Annotated[str | None, _flag("NAME", "The station's name, if no column gives it.")] = None,
    domain: Domain = None,
    step: Annotated[
        float | None, _flag("DEGREES", "Thin a finer grid to this; 0 keeps every cell. [default: 0.5]")
    ] = None,
    role: Annotated[
        list[str] | None,
        _flag("NAME=ROLE", "What a column is: date, site, lat, lon, ffdi, value, wind, ignore... Repeatable."),
    ] = None,
    input_units: Annotated[
        list[str] | None, _flag("NAME=UNITS", "A column's units, such as wind=m/s. Repeatable.")
    ] = None,
    date_order: Annotated[str | None, _flag("ORDER", "dmy, mdy or ymd, for dates like 01/02/09.")] = None,
    decimal: Annotated[str | None, _flag("MARK", "The decimal mark, if a table cannot settle it.")] = None,
    missing: Annotated[list[str] | None, _flag("MARK", "Another mark for no value. Repeatable.")] = None,
    encoding: Annotated[str | None, _flag("NAME", "A table's text encoding, such as cp1251.")] = None,
    label: Annotated[str | None, _flag("TEXT", "What the values are called, such as FFDI.")] = None,
    units: Annotated[str | None, _flag("TEXT", "The units to show. Nothing is converted.")] = None,
    credit: Annotated[str | None, _flag("TEXT", "Whom to credit for the data.")] = None,
    cap: Annotated[str | None, _flag("VALUE", "The values' cap, or 'none'. [default: detected]")] = None,
    months: Annotated[str, _flag("LIST", "The season that the coverage report counts.")] = "11,12,1,2",
) -> None:
    """Import daily FFDI, the weather to compute it from, or any other daily value."""
    from core.api import ImportOptions, import_files, parse_cap, parse_pairs, parse_position
    from core.cli.import_report import print_report

    options = ImportOptions(
        variable=variable,
        sites=sites,
        domain=domain,
        roles=parse_pairs("--role", role, "Wind=wind"),
        date_order=date_order,
        step=step,
        label=label,
        units=units,
        credit=credit,
        cap=parse_cap(cap),
        input_units=parse_pairs("--input-units", input_units, "Wind=m/s"),
        at=parse_position(at),
        station=station,
        missing=tuple(missing or ()),
        decimal=decimal,
        encoding=encoding,
        months=_months(months),
    )
    with progress("Reading") as report:
        imported = import_files(name, files, options, report)
    print_report(name, imported)


def fetch_era5_command(
    name: Name,
    seasons: Annotated[str, _flag("FIRST-LAST", "Each named by the year that it starts in.")] = "1999-2021",
    months: Annotated[str, _flag("LIST", "The months of a season, in order.")] = "11,12,1,2",
    domain: Domain = None,
) -> None:
    """Download the Copernicus FFDI reanalysis for Australia. Needs a free ECMWF token.

    Run it again to resume after an interruption, or to add seasons.
    """
    from core.api import fetch_era5
    from core.cli.import_report import print_report

    with progress("Downloading") as report:
        imported = fetch_era5(name, _seasons(seasons), _months(months), domain, report, say)
    if imported:
        print_report(name, imported)
    else:
        say(f"'{name}' already holds these seasons.\nNext: firetail precompute {name}")


def _months(text: str) -> tuple[int, ...]:
    try:
        return tuple(map(int, text.split(",")))
    except ValueError:
        raise FiretailError(f"--months takes numbers such as 11,12,1,2, not {text!r}.") from None


def _seasons(text: str) -> list[int]:
    seasons: list[int] = []
    for part in text.split(","):
        years = re.fullmatch(r"\s*(\d{4})(?:[-–](\d{4}))?\s*", part)
        if not years or (years[2] or years[1]) < years[1]:
            raise FiretailError(f"--seasons takes years such as 2019 or 1999-2021, not {text!r}.")
        seasons += range(int(years[1]), int(years[2] or years[1]) + 1)
    return seasons
