"""What every map is sent, whichever page it is on."""

import numpy as np
import pytest

import firetail
from pages.figures import scales
from pages.figures.maps import Atlas, Map
from pages.server.parts import Parts

pytestmark = pytest.mark.usefixtures("shown")


def parts_of(drawing):
    parts = Parts()
    parts.keep(parts.json(drawing.figure()))
    return parts.texts


@pytest.mark.parametrize("name", ["stations", "demo"])
def test_other_values_send_no_geometry_again(name):
    study = firetail.open_study(name)
    sent = []
    for seed in (0, 1):
        values = np.random.default_rng(seed).uniform(0, 100, len(study.sites))
        atlas = Atlas(study.sites)
        atlas.panel().values("value", values, scales.daily(study.about)).outline(study.region("VIC"))
        sent.append(parts_of(atlas))
    new = sum(len(text) for digest, text in sent[1].items() if digest not in sent[0])
    assert new < 2000 + 9 * len(study.sites)
    assert sum(map(len, sent[0].values())) > 100_000


def test_only_measured_sites_are_coloured_and_the_rest_have_a_key():
    study = firetail.open_study("stations")
    victoria = study.region("VIC")
    values = np.arange(len(victoria.own), dtype=float)
    values[0] = np.nan
    drawing = Map.of_region(study.sites, victoria)
    drawing.panel().values("value", values, scales.daily(study.about), at=victoria.own).estimated(values == 2)
    sheet = drawing.figure()["map"]
    (panel,) = sheet["panels"]
    assert np.flatnonzero(np.isfinite(panel["values"])).tolist() == victoria.own[1:].tolist()
    assert panel["estimated"].tolist() == [victoria.own[2]]
    assert sheet["keys"][0]["marks"] == {"missing": "No data, or outside the region", "estimated": "Estimated"}
    assert drawing.table()["value_estimated"].tolist() == (values == 2).tolist()


def test_ffdi_has_one_colour_for_each_rating():
    key = scales.daily(firetail.open_study("stations").about).key()
    assert (tuple(key["colours"]), key["bands"]) == (scales.RATING_COLOURS, (0, 12, 25, 50, 75, 100))


def test_narrow_bands_of_days_get_as_much_of_the_key_as_wide_ones():
    places, labels = zip(*scales.days_a_season("Days", np.array([0.0, 60])).key()["labels"], strict=True)
    assert labels[:4] == ("0", "1", "2", "5")
    np.testing.assert_allclose(np.diff(places), 1 / len(labels))


def test_the_frame_leaves_out_norfolk_island_until_it_is_pinned():
    study = firetail.open_study("stations")
    drawing = Map(study.sites)
    assert drawing.frame.east < 160
    drawing.panel().pin(study.place("NorfolkIsland").index)
    assert drawing.frame.holds(167.94, -29.04)
