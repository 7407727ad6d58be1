"""Firetail from Python: how severe and how widespread extreme fire weather is, and how that is changing.

>>> study = open_study("stations")
>>> study.region("VIC").name
'Victoria'

docs/python.md is the manual. These names stay stable; everything under `core` and `pages` is internal.
"""

import importlib.util
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any


def _check_nothing_hides_core() -> None:
    """Python looks beside a script or notebook first, so a user's own `core` would be taken for ours."""
    if "core" in sys.modules:
        found = getattr(sys.modules["core"], "__file__", None)
    else:
        found = getattr(importlib.util.find_spec("core"), "origin", None)
    if found and Path(found).resolve() != (Path(__file__).parent / "core" / "__init__.py").resolve():
        raise ImportError(f"{found} hides Firetail's own `core` package. Rename it, and start Python again.")


_check_nothing_hides_core()

from core import __version__ as __version__  # noqa: E402
from core.errors import FiretailError, NoDailyValuesError, NotFoundError  # noqa: E402

if TYPE_CHECKING:
    from core.api.fetching import fetch
    from core.api.forecast import Forecast
    from core.api.library import import_data, list_studies, open_study, precompute, remove, restore
    from core.api.place import Place
    from core.api.region import Region
    from core.api.results import Estimate
    from core.api.study import Study

__all__ = [
    "Estimate",
    "FiretailError",
    "Forecast",
    "NoDailyValuesError",
    "NotFoundError",
    "Place",
    "Region",
    "Study",
    "fetch",
    "import_data",
    "list_studies",
    "open_study",
    "precompute",
    "remove",
    "restore",
]

_MODULES = {
    "Estimate": "results",
    "Forecast": "forecast",
    "Place": "place",
    "Region": "region",
    "Study": "study",
    "fetch": "fetching",
}


def __getattr__(name: str) -> Any:
    """Load the engine when a name is first used, so that `import firetail` is quick."""
    if name not in __all__:
        raise AttributeError(f"module 'firetail' has no attribute '{name}'")
    return getattr(importlib.import_module(f"core.api.{_MODULES.get(name, 'library')}"), name)


def __dir__() -> list[str]:
    """Offer the public names for completion."""
    return [*__all__, "__version__"]
