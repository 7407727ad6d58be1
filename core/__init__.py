"""Firetail's engine. Its modules are internal; the command line and its tables are the public interface."""

import os

import platformdirs

# Numba would otherwise write compiled code beside the source, into an install folder that may be read-only.
os.environ.setdefault("NUMBA_CACHE_DIR", str(platformdirs.user_cache_path("firetail", False) / "kernels"))
