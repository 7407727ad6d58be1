"""The commands that bring data in."""

from pathlib import Path

import typer

from core.cli.console import say


def register(cli: typer.Typer) -> None:
    cli.command("import")(import_command)


def import_command(
    files: list[Path],
    name: str = typer.Option(),
    variable: str | None = None,
    sites: Path | None = None,
    domain: str | None = None,
) -> None:
    """Import daily values."""
    from core.data.importer import ImportOptions, import_files

    dataset = import_files(name, files, ImportOptions(variable, sites, domain))
    say(f"Imported {len(dataset.sites):,} sites and {len(dataset.dates):,} days as '{name}'.")
