"""A browser's request for a page."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Asked:
    path: str = ""
    search: str = ""
    held: frozenset[str] = frozenset()
    """The digests of the parts that the browser already has."""
    tab: str = ""
    serial: int = 0
    """Counts the tab's requests, of which only the latest is wanted."""

    @classmethod
    def read(cls, sent: Any) -> "Asked":
        """Whatever is missing, or of the wrong type, takes its default."""

        def field(name: str, kind: type) -> Any:
            value = sent.get(name) if isinstance(sent, dict) else None
            return value if isinstance(value, kind) else kind()

        return cls(
            path=field("path", str),
            search=field("search", str),
            held=frozenset(field("held", str).split()),
            tab=field("tab", str),
            serial=field("serial", int),
        )
