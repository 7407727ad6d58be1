"""Sets of sites for the geography tests."""

import networkx as nx
import numpy as np
from pyproj import Geod

from core.geography.sites import EARTH_RADIUS_KM, Sites, grid_sites

SPHERE = Geod(a=EARTH_RADIUS_KM * 1000, f=0)


def grid(lats, lons, step=0.5):
    lat, lon = np.meshgrid(lats, lons, indexing="ij")
    return grid_sites(lat.ravel(), lon.ravel(), (step, step))


def block(rows, columns, north=-30.0, west=140.0, step=0.5):
    return grid(north - step * np.arange(rows), west + step * np.arange(columns), step)


def stations(*positions):
    lat, lon = np.array(positions, float).T
    return Sites(np.array([f"s{number}" for number in range(len(lat))]), lat, lon)


def scattered(count, seed):
    return stations(*np.random.default_rng(seed).uniform([-36, 120], [-20, 148], (count, 2)))


def as_graph(sites, edges):
    graph = nx.empty_graph(len(sites))
    graph.add_edges_from(edges.tolist())
    return graph


def square_km(shape):
    return abs(SPHERE.geometry_area_perimeter(shape.segmentize(0.05).normalize())[0]) / 1e6
