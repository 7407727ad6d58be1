"""Firetail's entry point. The dashboard is imported only when it is asked for, which keeps the other commands quick."""

import gc
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from core.cli.console import say
from core.cli.main import build_cli, run
from core.fitting.blas import keep_to_one_blas_thread

if TYPE_CHECKING:
    from dash import Dash

__all__ = ["create_app", "main"]


def create_app(*, read_only: bool = False, url_prefix: str = "/", allowed_hosts: Sequence[str] = ()) -> "Dash":
    """The dashboard, for a WSGI server of your own with one process: serve `create_app().server`."""
    from core.api.jobs import Jobs
    from pages.server.dashboard import build_dashboard
    from pages.server.hosting import Hosting

    keep_to_one_blas_thread()
    return build_dashboard(Hosting(read_only, url_prefix, tuple(allowed_hosts)), Jobs())


def _serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8050,
    read_only: Annotated[bool, typer.Option("--read-only", help="Refuse uploads, removal and long jobs.")] = False,
    url_prefix: Annotated[str, typer.Option(help="The path that a reverse proxy serves it under.")] = "/",
    allow_host: Annotated[list[str] | None, typer.Option(help="A host name to answer to. Can be repeated.")] = None,
) -> None:
    """Serve the dashboard. This is what `firetail` alone does."""
    # Imports leave little garbage, and collections that walked them would pause the start. `serve` turns them on.
    gc.disable()
    from pages.server.hosting import Hosting
    from pages.server.serving import serve

    own = [] if host in ("127.0.0.1", "localhost", "::1", "0.0.0.0", "::") else [f"[{host}]" if ":" in host else host]
    serve(host, port, Hosting(read_only, url_prefix, (*own, *(allow_host or ()))), say)


def _briefing(
    name: Annotated[str, typer.Argument(help="The study.")],
    region: Annotated[str, typer.Option(help="A state (VIC), or a district's or cluster's name or number.")],
    output: Annotated[Path, typer.Option(help="The .html file to write.")],
    clusters: Annotated[int | None, typer.Option(help="The resolution that the region is in.")] = None,
    first: Annotated[int | None, typer.Option("--from", help="The earlier window's first season.")] = None,
    second: Annotated[int | None, typer.Option("--to", help="The later window's first season.")] = None,
    level: Annotated[str | None, typer.Option(help="The level, beside FFDI 25, 50 and 75.")] = None,
    share: Annotated[float | None, typer.Option(help="Their share of the area, 0 to 1. Default: 0.5.")] = None,
    climate: Annotated[
        str | None, typer.Option(help="now, a year or +2C. Default: now, unless a window is given.")
    ] = None,
) -> None:
    """Write a region's briefing as one HTML file, which opens offline and prints on A4."""
    from pages.server.briefing_file import write_briefing

    choices = {"clusters": clusters, "from": first, "to": second, "level": level, "share": share, "climate": climate}
    write_briefing(name, region, output, choices)
    say(f"Wrote {output}")


def _forecast(
    name: Annotated[str, typer.Argument(help="The study.")],
    files: Annotated[list[Path], typer.Argument(help="Up to 16 days, in any form that `import` reads.")],
    region: Annotated[str | None, typer.Option(help="A state (VIC), or a district's or cluster's name.")] = None,
    output: Annotated[
        Path | None, typer.Option(help="The .html brief to write. Without it, each site's days are printed as CSV.")
    ] = None,
    clusters: Annotated[int | None, typer.Option(help="The resolution that the region is in.")] = None,
    level: Annotated[str | None, typer.Option(help="The level for the area and people, such as 50 or 99%.")] = None,
    drought_factor: Annotated[float | None, typer.Option(help="0 to 10. Default: carried on from the record.")] = None,
    station: Annotated[str | None, typer.Option(help="The station or town, for a table that names none.")] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd, where the dates do not show it.")] = None,
    timezone: Annotated[str | None, typer.Option(help="The zone of times that name none.")] = None,
    role: Annotated[list[str] | None, typer.Option(help="NAME=ROLE, as for `import`.")] = None,
    input_units: Annotated[list[str] | None, typer.Option(help="NAME=UNITS, as for `import`.")] = None,
) -> None:
    """Set a forecast against the record, and write a brief that opens offline and prints on one A4 page."""
    from core.api.library import open_study, parse_pairs

    study = open_study(name)
    forecast = study.forecast(
        files,
        drought_factor=drought_factor,
        station=station,
        date_order=date_order,
        timezone=timezone,
        roles=parse_pairs("--role", role, "Wind=wind"),
        input_units=parse_pairs("--input-units", input_units, "Wind=m/s"),
    )
    for caveat in (*study.caveats, *forecast.caveats):
        say(caveat.text)
    if output is None:
        sites = forecast.sites
        shown = sites if region is None else sites[sites["site"].isin(study.region(region, clusters).sites)]
        typer.echo(shown.to_csv(index=False, float_format="%.5g", lineterminator="\n"), nl=False)
        return
    from pages.season.brief import brief_html
    from pages.server.briefing_file import command_view, write_html

    view = command_view("season", name, region, {"clusters": clusters, "level": level})
    write_html(output, lambda: brief_html(view, forecast))
    say(f"Wrote {output}")


def _present(
    name: Annotated[str, typer.Argument(help="The study.")],
    output: Annotated[Path, typer.Option(help="The .html file to write.")],
    region: Annotated[
        str | None,
        typer.Option(help="A state (VIC), or a district's or cluster's name or number. Default: the whole study."),
    ] = None,
    clusters: Annotated[int | None, typer.Option(help="The resolution that the region is in.")] = None,
    level: Annotated[str | None, typer.Option(help="The level that every step is told at.")] = None,
) -> None:
    """Write a region's tour as one HTML file, which opens offline."""
    from pages.server.tour_file import write_tour

    write_tour(name, region, output, {"clusters": clusters, "level": level})
    say(f"Wrote {output}")


def main() -> None:
    keep_to_one_blas_thread()
    if len(sys.argv) == 1 or (sys.argv[1].startswith("-") and sys.argv[1] not in ("--help", "--version")):
        sys.argv.insert(1, "serve")
    cli = build_cli()
    cli.command("serve")(_serve)
    cli.command("briefing")(_briefing)
    cli.command("forecast")(_forecast)
    cli.command("present")(_present)
    run(cli)


if __name__ == "__main__":
    main()
