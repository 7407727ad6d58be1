"""What every figure offers: a picture, and the very numbers that it draws."""

import re
from typing import Protocol

import pandas as pd

from pages.figures.style import Spec


class Drawing(Protocol):
    def figure(self) -> Spec: ...

    def table(self) -> pd.DataFrame: ...


def slug(text: str, joint: str = "_") -> str:
    """A name for a column or a file."""
    return re.sub("[^a-z0-9]+", joint, text.lower().replace("χ", "chi")).strip(joint)
