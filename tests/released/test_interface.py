"""Every command, flag, name and argument of each release is still here. tests/fixtures/released lists them."""

import json

import pytest

from tests.released import interface
from tests.support import ROOT

RELEASES = sorted((ROOT / "tests" / "fixtures" / "released").glob("interface_*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_released_flags_stay(released):
    offered = interface.flags()
    for command, flags in released["flags"].items():
        assert set(flags) <= set(offered[command]), command


def test_released_arguments_keep_their_names_and_places(released):
    offered = interface.names()
    for name, parameters in released["names"].items():
        assert set(parameters) <= set(offered[name]), name
        in_order = parameters[: parameters.index("*")] if parameters else []
        assert offered[name][: len(in_order)] == in_order, name
