"""`python -m tests.fitting.killed_at FUNCTION N COMMAND...` runs a command, and is killed at the function's Nth call.

It first prints its child processes' ids.
"""

import itertools
import pkgutil
import sys
from unittest import mock

import psutil

from core.cli.main import build_cli, run


def main():
    target, fatal_call = sys.argv.pop(1), int(sys.argv.pop(1))
    original, calls = pkgutil.resolve_name(target), itertools.count(1)

    def counted(*arguments, **options):
        if next(calls) == fatal_call:
            print("killed", *(child.pid for child in psutil.Process().children()), flush=True)
            psutil.Process().kill()
        return original(*arguments, **options)

    with mock.patch(target, counted):
        run(build_cli())


if __name__ == "__main__":
    main()
