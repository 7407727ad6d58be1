"""The commands precompute, export, list, restore and remove."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from core.api.fitting import Settings, fit_study, parse_numbers, settings_for
from core.cli.console import progress, results, say
from core.errors import FiretailError

Name = Annotated[str, typer.Argument(metavar="NAME", help="As given to import or fetch; or a study that ships.")]
_DEFAULT = Settings()


def _setting(text: str, default: object) -> Any:
    """Its flag is None unless it is given, so that --keep-settings can tell."""
    shown = ",".join(f"{number:g}" for number in default) if isinstance(default, tuple) else default
    return typer.Option(help=f"{text}  [default: {shown}]")


def register(cli: typer.Typer) -> None:
    cli.command()(precompute)
    cli.command()(export)
    cli.command("list")(list_studies)
    cli.command()(restore)
    cli.command()(remove)


def precompute(
    name: Name,
    keep_settings: Annotated[
        bool, typer.Option("--keep-settings", help="Take every setting that is not given from the stored study.")
    ] = False,
    clusters: Annotated[str | None, _setting("Resolutions, such as 25,50,100.", "by the number of sites")] = None,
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
    months: Annotated[str | None, _setting("The season's months.", _DEFAULT.months)] = None,
    window: Annotated[int | None, _setting("Seasons in a window.", _DEFAULT.window)] = None,
    quantile: Annotated[float | None, _setting("Each site's threshold, from 0.8 to 0.99.", _DEFAULT.quantile)] = None,
    recipe: Annotated[str | None, _setting("refined or paper.", _DEFAULT.recipe)] = None,
    trees: Annotated[int | None, _setting("Trees drawn for each mixture.", _DEFAULT.trees)] = None,
    directions: Annotated[
        str | None, _setting("Preference for W-E, N-S, NW-SE and SW-NE edges.", _DEFAULT.directions)
    ] = None,
    seed: Annotated[int | None, _setting("The same seed gives the same numbers.", _DEFAULT.seed)] = None,
    workers: Annotated[int | None, typer.Option(help="Processes to use. Default: one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    unlisted_states: Annotated[bool, typer.Option(hidden=True)] = False,  # for a study that ships without daily values
) -> None:
    """Fit the whole record, and every region in every window, and store the study."""
    settings = settings_for(
        name,
        keep_settings,
        clusters=None if clusters is None else parse_numbers(clusters, "--clusters"),
        months=None if months is None else parse_numbers(months, "--months"),
        window=window,
        quantile=quantile,
        recipe=recipe,
        seed=seed,
        trees=trees,
        directions=None if directions is None else parse_numbers(directions, "--directions", float),
    )
    from core.api.library import open_study

    started = time.monotonic()
    with progress(f"Fitting {name}") as report:
        fitted = fit_study(
            name,
            settings,
            regions or (),
            workers,
            scheduler=scheduler,
            progress=report,
            unlisted_states=unlisted_states,
            driver=driver,
            driver_column=driver_column,
            driver_table=driver_table,
            assign=[_assignment(text) for text in assign or ()],
            keep_settings=keep_settings,
        )
    study = open_study(name)
    say(
        f"Stored '{name}'{' (synthetic data)' * study.synthetic}: {fitted.fits:,} fits in "
        f"{time.monotonic() - started:.0f} s, {fitted.reused:,} of them from the cache."
    )
    for remark in fitted.remarks:
        say(remark)
    if fitted.failed:
        say(f"{fitted.failed:,} failed. `firetail export {name} --table risk` gives each one's reason.")
    if study.about.is_paper_data:
        say(study.table("paper").drop(columns="synthetic").to_string(index=False))
    if fitted.hides_shipped:
        say(f"Your '{name}' now hides the study that ships with Firetail. `firetail restore {name}` undoes that.")
    if fitted.changed:
        advice = "" if keep_settings else " --keep-settings keeps every setting that you do not give."
        say(f"The study now has {'; '.join(fitted.changed.values())}. `firetail restore {name}` undoes that.{advice}")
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
            "drivers, regions, simulated or paper."
        ),
    ],
    output: Annotated[Path | None, typer.Option(help="A .csv, .xlsx, .nc or .geojson file. Default: stdout.")] = None,
    first: Annotated[int | None, typer.Option("--from", help="change: the earlier window's first season.")] = None,
    second: Annotated[int | None, typer.Option("--to", help="change: the later window's first season.")] = None,
    level: Annotated[
        str | None,
        typer.Option(help="extent, regions, seasons, outlook: in the data's units, or 98% for each site's own."),
    ] = None,
    share: Annotated[
        float | None, typer.Option(help="extent, regions: the share of the area, 0 to 1. Default: 0.5.")
    ] = None,
    climate: Annotated[
        str | None,
        typer.Option(metavar="now|YEAR|+2C", help="regions, simulated; or returns, extent, in place of every window."),
    ] = None,
    clusters: Annotated[
        int | None, typer.Option(help="regions: the resolution. Default: the newest districts, or the middle one.")
    ] = None,
) -> None:
    """Write a table of daily values or of results."""
    from core.api.tables import Request, prepare_export

    prepared = prepare_export(Request(name, table, first, second, level, share, climate, clusters))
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
    from core.api.library import catalogue, next_command

    entries = catalogue()
    width = max((len(entry.name) for entry in entries), default=0)
    with results() as stream:
        for entry in entries:
            line = f"{entry.name:{width}}  {entry.state:10}  {entry.description}"
            if entry.state == "shipped":
                line += f". {entry.label.title}: {entry.label.purpose}"
            if entry.state == "outdated":
                line += f" Run `{next_command(entry.name, ())}`."
            print(line, file=stream)


def restore(
    name: Name,
    back: Annotated[int, typer.Option(help="Which earlier version, where 1 is the latest.")] = 1,
    only_list: Annotated[bool, typer.Option("--list", help="Only show the earlier versions.")] = False,
) -> None:
    """Undo the last import, append or fit under a name."""
    from core.api.library import kept_versions, restore_stored, study_remarks

    if only_list:
        lines = [f"{number}  {version}" for number, version in enumerate(kept_versions(name), 1)]
        with results() as stream:
            print("\n".join(lines) or f"There is no earlier version of '{name}'.", file=stream)
        return
    say(restore_stored(name, back))
    for remark in study_remarks(name):
        say(remark)
    say(f"What this replaced is kept in turn: `firetail restore {name}` again undoes it. --list shows every version.")


def remove(name: Name) -> None:
    """Delete a study, its daily values and their earlier versions."""
    from core.api.library import remove_stored

    say(f"Removed the {' and the '.join(remove_stored(name))} '{name}'.")
