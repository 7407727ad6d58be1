"""Ways for a forked command to come to grief."""

import itertools
import pkgutil
from unittest import mock

import psutil


def killed_at(target, fatal_call):
    """At the function's Nth call. It first prints its child processes' ids."""
    original, calls = pkgutil.resolve_name(target), itertools.count(1)

    def counted(*arguments, **options):
        if next(calls) == fatal_call:
            print("killed", *(child.pid for child in psutil.Process().children()), flush=True)
            psutil.Process().kill()
        return original(*arguments, **options)

    mock.patch(target, counted).start()


def out_of_room(size):
    """No file can grow past `size`, so writes fail partway as on a full disk."""
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
