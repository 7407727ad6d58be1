"""The flags that importing and fetching share."""

from typing import Annotated, Any

import typer

from core.errors import FiretailError


def flag(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


Name = Annotated[str, flag("NAME", "What to call the dataset.", "--name")]
Domain = Annotated[
    str | None,
    flag("AREA", "mainland, australia or all. [default: mainland for a grid over Australia, else all]"),
]


def parse_months(text: str) -> tuple[int, ...]:
    try:
        return tuple(map(int, text.split(",")))
    except ValueError:
        raise FiretailError(f"--months takes numbers such as 11,12,1,2, not {text!r}.") from None
