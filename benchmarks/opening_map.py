"""Make the map that a new installation opens on, which ships so that it can be shown before the engine has loaded.

Run `python -m benchmarks.opening_map` after a change to what that map shows.
"""

import gzip

from app import create_app
from benchmarks.speed.timed_run import empty_home
from pages.server.first_page import OPENING_MAP


def main() -> None:
    with empty_home():
        reply = create_app().server.test_client().post("/view", json={"path": "/"})
    OPENING_MAP.write_bytes(gzip.compress(reply.data, mtime=0))
    print(f"Wrote {OPENING_MAP}")


if __name__ == "__main__":
    main()
