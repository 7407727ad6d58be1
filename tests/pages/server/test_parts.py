"""How a page reaches the browser: as parts that are sent once, with few scripts, compressed and cached."""

import gzip
import json
import re

import numpy as np
import pandas as pd
from dash import html

from pages.components.widgets import Element, Graph
from pages.server.parts import Parts, joined
from tests.pages.crowd import draw_request, is_alike
from tests.pages.reading import client


def sent_figure(figure):
    parts = Parts()
    digest = re.search(r'data-figure="(\w+)"', parts.markup(Graph(id="a", figure=figure, style={})))[1]
    return json.loads(joined(parts.texts[digest], parts.texts))


def reply_to(path, search, held=()):
    reply = client().post("/view", json=draw_request(path, search, held=" ".join(held)))
    return reply.json


def test_components_are_written_as_html():
    style = {"maxHeight": "3px"}
    content = html.Details([0, None, False, html.Br(), Element("input", {"checked": True})], open=True, style=style)
    assert Parts().markup(html.Div(content, className="a", tabIndex=-1, hidden=False)) == (
        '<div class="a" tabindex="-1"><details open style="max-height:3px">0<br><input checked></details></div>'
    )


def test_a_name_that_looks_like_markup_or_a_reference_stays_text():
    name = '<b>"Bold"</b> <!--0123456789abcdef-->'
    parts = Parts()
    written = joined(parts.markup(html.P([name] * 30, title=name)), parts.texts)
    assert re.findall("<[^>]*>", written)[1:] == ["</p>"]
    assert sent_figure({"data": [{"name": name}]})["data"] == [{"name": name}]


def test_a_figures_numbers_are_sent_to_six_figures_whatever_holds_them():
    numbers = [141.123456789, -0.000123456789, 12345678.9, 0.0, float("nan"), float("inf")]
    holders = [numbers, np.array(numbers), pd.Series(numbers), np.array(numbers, object)]
    for trace in sent_figure({"data": [{"x": holder} for holder in holders]})["data"]:
        assert trace["x"] == [141.123, -0.000123457, 12345679, 0, None, None]
    assert sent_figure({"x": numbers * 10})["x"] == trace["x"] * 10
    others = {"x": pd.to_datetime(["2009-02-07"]), "y": np.array([123456789]), "z": np.float32(0.3)}
    assert sent_figure(others) == {"x": ["2009-02-07"], "y": [123456789], "z": 0.3, "config": {}}


def test_pages_are_alike_only_if_their_words_and_five_figures_are():
    assert is_alike("FFDI 50 [1.23457]", "FFDI 50 [1.23456]")
    assert not is_alike("FFDI 50 [1.23457]", "FFDI 50 [1.2347]")
    assert not is_alike("a rise of 2", "a fall of 2")


def test_a_long_array_is_sent_once_while_the_rest_of_its_figure_changes():
    outline = np.linspace(110, 155, 500)
    first, second = Parts(), Parts()
    for parts, colour in ((first, "red"), (second, "blue")):
        parts.markup(Graph(id="a", figure={"data": [{"x": outline, "fill": colour}]}, style={}))
    (new,) = (text for digest, text in second.texts.items() if digest not in first.texts)
    assert "blue" in new and len(new) < 100


def test_a_change_of_level_sends_little_and_makes_the_same_page_as_a_fresh_visit():
    first = reply_to("/", "?study=stations&level=50")
    changed = reply_to("/", "?study=stations&level=40", first["parts"])
    fresh = reply_to("/", "?study=stations&level=40")
    assert {digest: text or first["parts"][digest] for digest, text in changed["parts"].items()} == fresh["parts"]
    assert changed["markup"] == fresh["markup"] != first["markup"]
    assert len(json.dumps(changed)) < len(json.dumps(fresh)) / 2
    assert not any(reply_to("/", "?study=stations&level=40", fresh["parts"])["parts"].values())


def test_every_script_together_is_small_and_is_compressed_and_kept():
    index = client().get("/").text
    scripts = re.findall(r'(?:<script src|data-plotly)="([^"]+)"', index)
    replies = [client().get(script, headers={"Accept-Encoding": "gzip"}) for script in scripts]
    plain = [client().get(script).data for script in scripts]
    assert 1.5e6 < sum(map(len, plain)) < 3.5e6
    assert sum(len(reply.data) for reply in replies) < sum(map(len, plain)) / 2.5
    for reply, content in zip(replies, plain, strict=True):
        assert (gzip.decompress(reply.data) if reply.content_encoding else reply.data) == content
        assert reply.cache_control.max_age >= 300 * 24 * 3600


def test_what_names_the_scripts_is_never_kept():
    assert not client().get("/").cache_control.max_age
