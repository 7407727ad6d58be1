"""How the dashboard is hosted."""

import base64
import re
from dataclasses import dataclass
from pathlib import Path

from core.errors import FiretailError

ASSETS = Path(__file__).resolve().parents[2] / "assets"
PLOTLY = "vendor/plotly-cartesian.min.js"


def stylesheet(name: str) -> str:
    """One of the assets, with any fonts inside it, for a file that opens offline."""

    def embedded(match: re.Match[str]) -> str:
        return f"url(data:font/woff2;base64,{base64.b64encode((ASSETS / match[1]).read_bytes()).decode()})"

    return re.sub(r"url\((fonts/[\w-]+\.woff2)\)", embedded, (ASSETS / name).read_text(encoding="utf-8"))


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
