"""The `firetail` command, and the one place where errors become messages."""

import sys
from typing import Annotated

import typer

from core import __version__
from core.cli import fetching, importing, studies
from core.cli.console import say
from core.errors import FiretailError


def build_cli() -> typer.Typer:
    """Every command but `serve`. Commands import the engine when they run, which keeps `--help` quick."""
    cli = typer.Typer(
        help="How severe and how widespread extreme fire weather is, and how that is changing.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    cli.callback()(_options)
    importing.register(cli)
    fetching.register(cli)
    studies.register(cli)
    return cli


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        typer.echo(f"Firetail {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


def run(cli: typer.Typer) -> None:
    try:
        cli(prog_name="firetail")
    except (FiretailError, OSError) as error:
        say(f"Error: {error} {getattr(error, 'advice', '')}".rstrip())
        sys.exit(1)
    except MemoryError:
        say("Error: this machine ran out of memory. Use fewer sites, seasons or workers.")
        sys.exit(1)
