"""Firetail's entry point."""

from core.cli.main import build_cli, run


def main() -> None:
    cli = build_cli()
    cli.callback()(lambda: None)
    run(cli)


if __name__ == "__main__":
    main()
