"""A region's risk in a window is the same number wherever it is shown."""

import pytest

import firetail
from core.storage.library import open_study
from tests.pages.reading import Drawn


@pytest.mark.parametrize("earlier", [0, -2])
def test_the_pages_show_the_package_s_risk_whatever_window_stands_beside_it(shown, earlier):
    study = open_study("towns")
    first, last = study.windows[earlier].first, study.windows[-1].first
    number = study.resolutions[2].labels[-1] + 1  # it holds the station that opens late
    risk = firetail.open_study("towns").region(int(number), clusters=2).risk().value
    table = firetail.open_study("towns").table("risk").set_index(["clusters", "cluster", "window"])
    assert table.loc[(2, number, last), "risk"] == pytest.approx(risk)

    query = f"?study=towns&clusters=2&region={number}&from={first}&to={last}"
    for page in ("change", "refit", "briefing"):
        assert f"{risk:.1f}" in Drawn(f"/{page}{query}").text(), page
    is_labelled = "stations that both windows have" in Drawn(f"/change{query}").text()
    assert is_labelled == (not study.margins.fitted[earlier, -1])
