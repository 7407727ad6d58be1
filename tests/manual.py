"""The guide's examples, for its tests and its pictures."""

import re
import textwrap
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
EXAMPLE_DISTRICTS = DOCS / "example-districts.geojson"


def example_forecast() -> str:
    (block,) = re.findall(r"```csv\n(.*?)```", (DOCS / "guide.md").read_text("utf-8"), re.DOTALL)
    return textwrap.dedent(block)
