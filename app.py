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
    level: Annotated[str | None, typer.Option(help="A further level for widespread days.")] = None,
    share: Annotated[float | None, typer.Option(help="Their share of the area, 0 to 1. Default: 0.5.")] = None,
    climate: Annotated[
        str | None, typer.Option(help="now, a year or +2C. Default: now, unless a window is given.")
    ] = None,
) -> None:
    """Write a region's briefing as one HTML file, which opens offline and prints on two pages."""
    from pages.server.briefing_file import write_briefing

    choices = {"clusters": clusters, "from": first, "to": second, "level": level, "share": share, "climate": climate}
    write_briefing(name, region, output, choices)
    say(f"Wrote {output}")


def _present(
    name: Annotated[str, typer.Argument(help="The study.")],
    output: Annotated[Path, typer.Option(help="The .html file to write.")],
    region: Annotated[
        str | None,
        typer.Option(help="A state (VIC), or a district's or cluster's name or number. Default: the whole study."),
    ] = None,
    clusters: Annotated[int | None, typer.Option(help="The resolution that the region is in.")] = None,
) -> None:
    """Write the tour of a study's findings as one HTML file, which opens offline."""
    from pages.server.tour_file import write_tour

    write_tour(name, region, output, {"clusters": clusters})
    say(f"Wrote {output}")


def main() -> None:
    keep_to_one_blas_thread()
    if len(sys.argv) == 1 or (sys.argv[1].startswith("-") and sys.argv[1] not in ("--help", "--version")):
        sys.argv.insert(1, "serve")
    cli = build_cli()
    cli.command("serve")(_serve)
    cli.command("briefing")(_briefing)
    cli.command("present")(_present)
    run(cli)


if __name__ == "__main__":
    main()
