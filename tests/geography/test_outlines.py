import numpy as np
import pytest
import shapely

from core.errors import FiretailError
from core.geography.outlines import in_domain, land_rings, outline_lines, over_australia, state_of
from tests.geography.layouts import block, square_km

GLOBE = np.meshgrid(np.arange(-90, 90.1, 0.5), np.arange(0, 360, 0.5))


def lines_of(rows):
    return [line[~np.isnan(line[:, 0])] for line in np.split(rows, np.flatnonzero(np.isnan(rows[:, 0])))]


def test_mainland_has_about_the_papers_cells():
    assert 2743 <= in_domain(*GLOBE, "mainland").sum() <= 2751


def test_domains_nest():
    lat, lon = np.array([(-23.7, 133.9), (-42.0, 146.5), (-43.5, 172.0)]).T
    assert in_domain(lat, lon, "mainland").tolist() == [True, False, False]
    assert in_domain(lat, lon, "australia").tolist() == [True, True, False]
    assert in_domain(lat, lon, "all").all()
    with pytest.raises(FiretailError, match="mainland, australia or all"):
        in_domain(lat, lon, "tasmania")


def test_margin_reaches_offshore():
    off_sydney = np.array([-33.9]), np.array([151.5])
    assert not in_domain(*off_sydney, "mainland").any()
    assert in_domain(*off_sydney, "mainland", 0.3).all()


@pytest.mark.parametrize(
    ("sites", "expected"),
    [(block(4, 4), True), (block(16, 24, 44, -9), False), (block(36, 92, 6, 95), False)],
    ids=["inland", "iberia", "indonesia"],
)
def test_over_australia(sites, expected):
    assert over_australia(sites.lat, sites.lon) is expected


def test_a_global_grid_is_over_australia():
    assert over_australia(*GLOBE)


def test_states_of_known_places():
    places = {
        "NSW": (-33.9, 151.5),
        "VIC": (-37.8, 145.0),
        "QLD": (-20.7, 139.5),
        "SA": (-29.0, 134.8),
        "WA": (-30.7, 121.5),
        "TAS": (-42.9, 147.3),
        "NT": (-23.7, 133.9),
        "ACT": (-35.35, 149.05),
        "": (-35.0, 155.0),
    }
    assert state_of(*np.array(list(places.values())).T).tolist() == list(places)


def test_lines_are_clipped_and_finer_when_zoomed_in():
    coast, borders = outline_lines(112, -44, 154, -10)
    assert 800 < len(coast) + len(borders) <= 1500
    close, _ = outline_lines(144, -39, 146, -37)
    points = np.vstack(lines_of(close))
    assert (points >= [144, -39]).all()
    assert (points <= [146, -37]).all()
    assert len(points) > 2 * ((coast >= [144, -39]) & (coast <= [146, -37])).all(axis=1).sum()


def test_western_australias_border_follows_its_meridian():
    coast, borders = outline_lines(127, -24, 131, -20)
    assert coast.shape == (0, 2)
    assert np.vstack(lines_of(borders))[:, 0] == pytest.approx(129, abs=0.03)


def test_portugal_has_a_border():
    border = shapely.MultiLineString(lines_of(outline_lines(-10, 36, 0, 44)[1]))
    assert border.distance(shapely.Point(-7.0, 38.9)) < 0.15  # Badajoz


def test_tasmanias_ring_has_its_area():
    rings = lines_of(land_rings(143, -44, 149, -40))
    assert all((ring[0] == ring[-1]).all() for ring in rings)
    assert max(square_km(shapely.Polygon(ring)) for ring in rings) == pytest.approx(64_500, rel=0.03)


def test_a_box_may_cross_the_180th_meridian():
    lon = np.vstack(lines_of(outline_lines(175, 62, -170, 72)[0]))[:, 0]
    assert lon.min() == 175
    assert lon.max() > 189


def test_a_few_points_are_near_the_coast_just_where_they_are_among_many():
    rng = np.random.default_rng(0)
    lat, lon = rng.uniform(-45, -36, 4000), rng.uniform(140, 151, 4000)
    among_many = in_domain(lat, lon, "australia", 0.5)
    by_fives = [in_domain(lat[at : at + 5], lon[at : at + 5], "australia", 0.5) for at in range(0, 150, 5)]
    np.testing.assert_array_equal(np.concatenate(by_fives), among_many[:150])
    assert (among_many[:150] & ~in_domain(lat[:150], lon[:150], "australia")).any()
