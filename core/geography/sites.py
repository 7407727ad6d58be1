"""The places that have daily values: grid cells or stations."""

from dataclasses import dataclass

import numpy as np

from core.memo import cached_property

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True, eq=False)
class Sites:
    ids: np.ndarray
    """A station's name or a cell's `cell_id`."""
    lat: np.ndarray
    lon: np.ndarray
    """Degrees east, from -180 to 180."""
    spacing: tuple[float, float] | None = None
    """A grid's steps in latitude and longitude, in degrees; None for stations."""

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def is_grid(self) -> bool:
        return self.spacing is not None

    def ids_of(self, index: np.ndarray) -> list[str]:
        return self._ids_as_objects[index].tolist()

    @cached_property
    def _ids_as_objects(self) -> np.ndarray:
        """Making a grid's thousands of strings again for every result would take longer than most results do."""
        return self.ids.astype(object)

    def take(self, index: np.ndarray) -> "Sites":
        return Sites(self.ids[index], self.lat[index], self.lon[index], self.spacing)

    def unit_vectors(self) -> np.ndarray:
        return unit_vectors(self.lat, self.lon)

    def distances_km(self) -> np.ndarray:
        """Great-circle distances between all pairs."""
        points = self.unit_vectors()
        chords = np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in points.T))
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1))

    def pair_km(self, members: np.ndarray) -> np.ndarray:
        """The distance between each pair of these sites, in the order of `np.triu_indices`."""
        return self.take(members).distances_km()[np.triu_indices(len(members), 1)]

    def nearest(self, lat: float, lon: float) -> tuple[int, float]:
        """The index of the site nearest to a point, and its great-circle distance in kilometres."""
        cosines = self.unit_vectors() @ unit_vectors(np.array(lat), np.array(lon))
        return int(cosines.argmax()), EARTH_RADIUS_KM * float(np.arccos(min(cosines.max(), 1)))

    def central(self, members: np.ndarray) -> int:
        """The one of `members` that is nearest to their centre."""
        points = self.take(members).unit_vectors()
        return int(members[(points @ points.mean(axis=0)).argmax()])


def unit_vectors(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    phi, lam = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def cell_id(lat: float, lon: float) -> str:
    """A name that stays the same however a file orders or cuts its grid, such as 37.5S_144E."""
    lat, lon = round(float(lat), 3), round(float(lon), 3)
    return f"{abs(lat):g}{'S' if lat < 0 else 'N'}_{abs(lon):g}{'W' if lon < 0 else 'E'}"


def grid_sites(lat: np.ndarray, lon: np.ndarray, spacing: tuple[float, float]) -> Sites:
    ids = np.array([cell_id(y, x) for y, x in zip(lat, lon, strict=True)])
    return Sites(ids, np.asarray(lat, float), np.asarray(lon, float), spacing)
