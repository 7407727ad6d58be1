"""Small extracts of Natural Earth, GeoNames and the census; see CREDITS.md."""

from pathlib import Path

import numpy as np
import shapely

from core.memo import memoize

FOLDER = Path(__file__).resolve().parent
STEPS_PER_DEGREE = 1000


@memoize
def layer(name: str) -> np.ndarray:
    """The geometries of one layer of outlines.npz, in degrees of longitude and latitude."""
    with np.load(FOLDER / "outlines.npz") as stored:
        kind = shapely.GeometryType(int(stored[f"{name}.kind"]))
        points = stored[f"{name}.steps"].cumsum(axis=1).T / STEPS_PER_DEGREE
        offsets = [stored[key] for key in sorted(stored.files) if key.startswith(f"{name}.offsets")]
    return shapely.from_ragged_array(kind, np.ascontiguousarray(points), offsets)
