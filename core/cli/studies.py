"""The commands precompute, export, list and remove."""

import time
from pathlib import Path
from typing import Annotated

import typer

from core.cli.console import progress, results, say
from core.errors import FiretailError
from core.study.settings import Settings, parse_numbers

Name = Annotated[str, typer.Argument(metavar="NAME", help="As given to import or fetch; or a study that ships.")]
_DEFAULT = Settings()


def register(cli: typer.Typer) -> None:
    cli.command()(precompute)
    cli.command()(export)
    cli.command("list")(list_studies)
    cli.command()(remove)


def precompute(
    name: Name,
    clusters: Annotated[
        str, typer.Option(help="Resolutions, such as 25,50,100. Default: by the number of sites.")
    ] = "",
    regions: Annotated[
        list[str] | None,
        typer.Option(
            metavar="states|districts|FILE",
            help="Districts to fit as a further resolution. Repeatable; 'none' drops them.",
        ),
    ] = None,
    assign: Annotated[
        list[str] | None,
        typer.Option(
            metavar="STATION=DISTRICT",
            help="Have a nearby station stand for a district. Repeatable; STATION=none undoes it.",
        ),
    ] = None,
    driver: Annotated[
        str | None,
        typer.Option(
            metavar="oni|FILE", help="A climate index to fit beside the trend, or 'none'. Default: oni, if fetched."
        ),
    ] = None,
    driver_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of the driver's file, by its heading or number.")
    ] = None,
    driver_table: Annotated[
        str | None, typer.Option(metavar="NAME", help="The table of the driver's file, by its title or number.")
    ] = None,
    months: Annotated[str, typer.Option(help="The season's months.")] = ",".join(map(str, _DEFAULT.months)),
    window: Annotated[int, typer.Option(help="Seasons in a window.")] = _DEFAULT.window,
    quantile: Annotated[float, typer.Option(help="Each site's threshold, from 0.8 to 0.99.")] = _DEFAULT.quantile,
    recipe: Annotated[str, typer.Option(help="refined or paper.")] = _DEFAULT.recipe,
    trees: Annotated[int, typer.Option(help="Trees drawn for each mixture.")] = _DEFAULT.trees,
    directions: Annotated[str, typer.Option(help="Preference for W-E, N-S, NW-SE and SW-NE edges.")] = "1,1,1,1",
    seed: Annotated[int, typer.Option(help="The same seed gives the same numbers.")] = _DEFAULT.seed,
    workers: Annotated[int | None, typer.Option(help="Processes to use. Default: one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    unlisted_states: Annotated[bool, typer.Option(hidden=True)] = False,  # for a study that ships without daily values
) -> None:
    """Fit the whole record, and every region in every window, and store the study."""
    settings = Settings(
        clusters=parse_numbers(clusters, "--clusters"),
        months=parse_numbers(months, "--months"),
        window=window,
        quantile=quantile,
        recipe=recipe,
        seed=seed,
        trees=trees,
        directions=parse_numbers(directions, "--directions", float),
    )
    from core.api.fitting import fit_study
    from core.questions.checks.paper import beside_paper
    from core.storage.library import open_study

    started = time.monotonic()
    with progress(f"Fitting {name}") as report:
        outcome = fit_study(
            name,
            settings,
            regions or (),
            workers,
            scheduler,
            report,
            unlisted_states,
            driver,
            driver_column,
            driver_table,
            assign=[_assignment(text) for text in assign or ()],
        )
    study = open_study(name)
    say(
        f"Stored '{name}'{' (synthetic data)' * study.about.synthetic}: {outcome.fits:,} fits in "
        f"{time.monotonic() - started:.0f} s, {outcome.from_cache:,} of them from the cache."
    )
    for found in study.districts:
        for remark in found.remarks:
            say(remark)
    say(outcome.driver_note)
    if outcome.failed:
        say(f"{outcome.failed:,} failed. `firetail export {name} --table risk` gives each one's reason.")
    if study.about.is_paper_data:
        say(beside_paper(study).to_string(index=False))
    say("Run `firetail` to see it in the dashboard.")


def _assignment(text: str) -> tuple[str, str]:
    station, _, district = text.partition("=")
    if not (station and district):
        raise FiretailError(f"--assign takes STATION=DISTRICT, such as Albury=\"North East\", not '{text[:60]}'.")
    return station, district


def export(
    name: Name,
    table: Annotated[
        str,
        typer.Option(
            help="values, sites, margins, edges, pairs, risk, change, extent, returns, seasons, outlook, "
            "drivers or paper."
        ),
    ],
    output: Annotated[Path | None, typer.Option(help="A .csv, .xlsx, .nc or .geojson file. Default: stdout.")] = None,
    first: Annotated[int | None, typer.Option("--from", help="change: the earlier window's first season.")] = None,
    second: Annotated[int | None, typer.Option("--to", help="change: the later window's first season.")] = None,
    level: Annotated[
        str | None, typer.Option(help="extent, seasons, outlook: in the data's units, or 98% for each site's own.")
    ] = None,
    share: Annotated[float | None, typer.Option(help="extent: the share of the area, 0 to 1. Default: 0.5.")] = None,
    climate: Annotated[
        str | None,
        typer.Option(metavar="now|YEAR|+2C", help="returns, extent: one climate, in place of every window."),
    ] = None,
) -> None:
    """Write a table of daily values or of results."""
    from core.api.tables import Request, prepare_export

    prepared = prepare_export(Request(name, table, first, second, level, share, climate))
    for remark in prepared.remarks:
        say(remark)
    if output:
        prepared.to_file(output)
        say(f"Wrote {output}.")
        return
    with results() as stream:
        prepared.to_stream(stream)


def list_studies() -> None:
    """Show the studies and datasets on this machine."""
    from core.storage.library import catalogue, study_label

    entries = catalogue()
    width = max((len(entry.name) for entry in entries), default=0)
    with results() as stream:
        for entry in entries:
            line = f"{entry.name:{width}}  {entry.state:10}  {entry.description}"
            if entry.state == "shipped":
                label = study_label(entry.name)
                line += f". {label.title}: {label.purpose}"
            print(line, file=stream)


def remove(name: Name) -> None:
    """Delete a study and its daily values."""
    from core.storage.library import remove_stored

    say(f"Removed the {' and the '.join(remove_stored(name))} '{name}'.")
