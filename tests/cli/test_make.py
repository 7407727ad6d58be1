"""How `make` finds a Python, with stand-ins that only say their version and make an empty environment."""

import shutil
import subprocess

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="there is no make")


def stand_in(path, is_new):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f'#!/bin/sh\n[ "$1" = -c ] && exit {int(not is_new)}\nmkdir -p .venv; echo ${{0##*/}} >.venv/by\n')
    path.chmod(0o755)


def make(folder, **pythons):
    for name, is_new in pythons.items():
        stand_in(folder / "path" / name, is_new)
    for tool in ("mkdir", "touch"):
        (folder / "path" / tool).symlink_to(shutil.which(tool))
    command = [shutil.which("make"), "--file", ROOT / "Makefile", ".venv/made"]
    return subprocess.run(command, cwd=folder, env={"PATH": str(folder / "path")}, capture_output=True, text=True)


def test_a_newer_python_is_found_and_replaces_an_older_ones_environment(tmp_path):
    stand_in(tmp_path / ".venv" / "bin" / "python", False)
    assert make(tmp_path, **{"python3": False, "python3.12": True}).returncode == 0
    assert (tmp_path / ".venv" / "by").read_text() == "python3.12\n"


def test_without_one_it_says_what_is_needed(tmp_path):
    done = make(tmp_path, python3=False)
    assert (done.returncode, "needs Python 3.11 or later" in done.stderr) == (2, True)
    assert not (tmp_path / ".venv").exists()
