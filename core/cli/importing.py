"""The command that imports a user's files."""

from pathlib import Path
from typing import Annotated

import typer

from core.cli.console import stages
from core.cli.flags import Domain, Name, flag, parse_months
from core.cli.import_report import print_added, print_report


def register(cli: typer.Typer) -> None:
    cli.command("import")(import_command)


def import_command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="NetCDF, GRIB, CSV or xlsx; or folders or zips.")
    ],
    name: Name,
    append: Annotated[
        bool, typer.Option("--append", help="Add the days to NAME, and bring its study up to date.")
    ] = False,
    variable: Annotated[
        str | None, flag("NAME", "One variable or column as it is, or a role: temperature, rain...")
    ] = None,
    sites: Annotated[Path | None, flag("FILE", "A table of station name, latitude and longitude.")] = None,
    at: Annotated[str | None, flag("LAT,LON", "The position of a single station.")] = None,
    station: Annotated[str | None, flag("NAME", "The station's name, if no column gives it.")] = None,
    domain: Domain = None,
    step: Annotated[
        float | None, flag("DEGREES", "Thin a finer grid to this; 0 keeps every cell. [default: 0.5]")
    ] = None,
    role: Annotated[
        list[str] | None,
        flag("NAME=ROLE", "What a column is: date, site, lat, lon, ffdi, value, wind, ignore... Repeatable."),
    ] = None,
    input_units: Annotated[
        list[str] | None, flag("NAME=UNITS", "A column's units, such as wind=m/s. Repeatable.")
    ] = None,
    daily: Annotated[str, flag("WHICH", "Of several readings a day, keep the max or that of 3pm.")] = "max",
    timezone: Annotated[
        str | None, flag("ZONE", "Such as Australia/Perth, +09:30 or UTC. [default: the file's, else the place's]")
    ] = None,
    date_order: Annotated[str | None, flag("ORDER", "dmy, mdy or ymd, for dates like 01/02/09.")] = None,
    decimal: Annotated[str | None, flag("MARK", "The decimal mark, if a table cannot settle it.")] = None,
    missing: Annotated[list[str] | None, flag("MARK", "Another mark for no value. Repeatable.")] = None,
    encoding: Annotated[str | None, flag("NAME", "A table's text encoding, such as cp1251.")] = None,
    label: Annotated[str | None, flag("TEXT", "What the values are called, such as FFDI.")] = None,
    units: Annotated[str | None, flag("TEXT", "The units to show. Nothing is converted.")] = None,
    credit: Annotated[str | None, flag("TEXT", "Whom to credit for the data.")] = None,
    cap: Annotated[str | None, flag("VALUE", "The values' cap, or 'none'. [default: detected]")] = None,
    months: Annotated[str, flag("LIST", "The season that the coverage report counts.")] = "11,12,1,2",
) -> None:
    """Import FFDI, the daily or hourly weather to compute it from, or any other daily value."""
    from core.api.library import ImportOptions, parse_cap, parse_pairs, parse_position, store_files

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
        daily=daily,
        timezone=timezone,
        months=parse_months(months),
    )
    with stages() as report:
        imported = store_files(name, files, options, append, report)
    (print_added if append else print_report)(name, imported)
