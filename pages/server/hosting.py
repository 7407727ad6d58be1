"""How the dashboard is hosted."""

import re
from dataclasses import dataclass
from pathlib import Path

from core.api import FiretailError

ASSETS = Path(__file__).resolve().parents[2] / "assets"


@dataclass(frozen=True)
class Hosting:
    read_only: bool = False
    prefix: str = "/"
    """The path that every address starts with."""
    allowed_hosts: tuple[str, ...] = ()
    """Names that the server answers to, beside this machine's loopback names."""

    def __post_init__(self) -> None:
        parts = [part for part in self.prefix.split("/") if part]
        if not all(re.fullmatch(r"[\w-][\w.-]*", part, re.ASCII) for part in parts):
            raise FiretailError(f"--url-prefix must be a plain path such as /firetail, not {self.prefix!r}.")
        for host in self.allowed_hosts:
            if not re.fullmatch(r"[\w.-]+(:\d+)?|\[[0-9a-fA-F:]+\](:\d+)?", host, re.ASCII):
                raise FiretailError(f"--allow-host takes a name such as fire.example.org, not {host!r}.")
        object.__setattr__(self, "prefix", "/".join(["", *parts, ""]))
