"""The reader's choices, as the bar offers them and as links carry them."""

import io
from urllib.parse import parse_qsl

import pandas as pd
import pytest
from dash import html

from core.api.library import open_study
from core.api.results import Caveat, Weight
from pages.common.contents import PAGES
from pages.components import prose
from pages.server.parts import Parts
from tests.pages.reading import Drawn, client

STUDY_PATHS = [page.path for page in PAGES.values() if page.needs_study]


def test_no_default_depends_on_the_page_or_the_region():
    views = [Drawn(f"{path}?study=stations&region={key}").view for path in STUDY_PATHS[:7] for key in ("VIC", "TAS")]
    assert len({(view.level, view.share, view.climate.key) for view in views}) == 1


def test_the_synthetic_study_opens_on_a_region_that_has_days_at_its_level():
    view = Drawn("about?study=demo").view
    assert view.region.widespread_days(view.level, view.share, climate="now").value > 0.5


def test_the_region_menu_reaches_every_region_of_every_resolution():
    drawn, study = Drawn("trees?study=stations"), open_study("stations")
    options = drawn.find("option", drawn.control("changes:region"))
    reached = {option.children.partition(" (one of")[0]: [] for option in options}
    for option in options:
        chosen = dict(parse_qsl(option.attributes["value"]))
        reached[option.children.partition(" (one of")[0]].append(
            study.region(chosen["region"], int(chosen.get("clusters", 4)))
        )
    every = [study.region("all"), *study.states(), *study.regions(4), *study.regions(8)]
    assert all(any(found.sites == region.sites for found in reached[region.name]) for region in every)


def test_a_number_of_regions_is_not_shown_as_if_it_described_a_state():
    assert "changes:clusters" not in Drawn("trees?study=stations&region=VIC").view.controls
    of_regions = Drawn("?study=stations&region=VIC&layer=severity")
    assert of_regions.control("changes:clusters").attributes["aria-label"] == "Map by"
    assert Drawn("trees?study=stations&region=3&clusters=8").view.controls["changes:clusters"] == "clusters=8"


def test_another_region_on_a_places_page_shows_a_place_in_that_region():
    drawn = Drawn("place?study=stations&region=VIC&site=Mildura").choose("changes:region", "Tasmania")
    assert drawn.view.place.site in ("Hobart", "Launceston")
    assert Drawn("trees?study=stations&site=Mildura").choose("changes:region", "Tasmania").view.place.site == "Mildura"


def test_the_climate_menu_offers_today_warming_future_and_recorded_years_and_windows():
    drawn = Drawn("place?study=stations")
    offered = {dict(parse_qsl(value)).get("climate") for value in drawn.options("changes:climate").values()}
    assert {"now", "+1.5C", "+2C", "+3C", "2030", "2050", "2070", "2010", None} <= offered
    windows = drawn.choose("changes:climate", "Compare two windows")
    assert windows.view.climate is None and {"from", "to"} <= set(windows.view.controls)


@pytest.mark.parametrize("refused", ["climate=%2B90C", "colours=plaid&show=nothing&day=never&layer=smoke"])
@pytest.mark.parametrize("path", ["", "days"])
def test_downloads_work_though_part_of_the_link_was_refused(path, refused):
    drawn = Drawn(f"{path}?study=stations&{refused}")
    assert "set aside" in drawn.text()
    links = [link.href for link in drawn.find("A") if link.children == "CSV"]
    assert links and {client().get(link).status_code for link in links} == {200}


def test_a_workbook_has_the_rows_of_the_csv():
    drawn = Drawn("trees?study=stations&region=3")
    sheets = pd.read_excel(io.BytesIO(drawn.download("distance", "Excel")), sheet_name=None)
    pd.testing.assert_frame_equal(sheets["Table"], drawn.table("distance")[list(sheets["Table"])], check_dtype=False)
    assert "Bureau of Meteorology" in sheets["About"].to_csv()


def test_only_the_weightiest_caveat_is_in_sight():
    detail, caution, decisive = (Caveat("kind", weight, weight.name) for weight in Weight)

    def in_sight_and_folded(*caveats):
        return Parts().markup(html.Div(prose.caveats(caveats))).partition("<details")[::2]

    in_sight, folded = in_sight_and_folded(detail, caution, decisive, caution)
    assert ("DECISIVE" in in_sight, "CAUTION" in in_sight) == (True, False)
    assert [folded.count(weight.name) for weight in Weight] == [1, 1, 0]
    assert "DETAIL" in in_sight_and_folded(detail)[1]
    assert prose.caveats([]) is None
