"""A link's parameters. Each is checked as it is read; a bad one is reported and gives way to its default."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar
from urllib.parse import parse_qsl

from core.errors import FiretailError

_LONGEST = 8000
_Value = TypeVar("_Value")


class Query:
    def __init__(self, search: str) -> None:
        self.values = dict(parse_qsl(search[:_LONGEST].removeprefix("?")))
        self.problems: dict[str, str] = {}

    def parsed(self, name: str, parse: Callable[[str], _Value]) -> _Value | None:
        if name not in self.values:
            return None
        try:
            return parse(self.values[name])
        except FiretailError as error:
            self.problems[name] = str(error)
            del self.values[name]
            return None

    def text(self, name: str) -> str:
        return self.values.get(name, "")[:200].strip()

    def choice(self, name: str, options: Iterable[_Value], default: _Value) -> _Value:
        by_text = {str(option): option for option in options}

        def parse(text: str) -> _Value:
            if text not in by_text:
                names = list(by_text)
                known = ", ".join(names) if len(names) <= 6 else f"{names[0]} to {names[-1]}"
                raise FiretailError(f"'{name}' cannot be '{text[:40]}' here: the choices are {known}.")
            return by_text[text]

        chosen = self.parsed(name, parse)
        return default if chosen is None else chosen

    def number(self, name: str, low: float, high: float, default: float) -> float:
        def parse(text: str) -> float:
            try:
                if low <= float(text) <= high:
                    return float(text)
            except ValueError:
                pass
            raise FiretailError(f"'{name}' must be a number from {low:g} to {high:g}, not '{text[:40]}'.")

        chosen = self.parsed(name, parse)
        return default if chosen is None else chosen

    def check(self) -> None:
        """For downloads and actions, which must not go ahead on a default that nobody asked for."""
        if self.problems:
            raise FiretailError(" ".join(self.problems.values()))

    def changed(self, names: Iterable[str], changes: dict[str, Any]) -> dict[str, Any]:
        kept = {name: self.values[name] for name in names if name in self.values}
        return {name: value for name, value in (kept | changes).items() if value is not None}
