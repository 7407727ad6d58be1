"""Rebuild localities.csv.gz: python -m core.geography.extracts.build_localities SUBURBS.csv"""

import gzip
import sys

import pandas as pd

from core.geography.extracts import FOLDER

COLUMNS = {"suburb": "name", "state": "state", "lat": "lat", "lng": "lon", "population": "population"}
OTHER_TERRITORIES = "OT"  # such as Norfolk Island, to which the source gives no state


def main(source: str) -> None:
    table = pd.read_csv(source, usecols=list(COLUMNS)).rename(columns=COLUMNS)[list(COLUMNS.values())]
    table["state"] = table["state"].fillna(OTHER_TERRITORIES)
    largest_first = table.round(3).sort_values(["population", "name", "lat"], ascending=[False, True, True])
    text = largest_first.to_csv(index=False, lineterminator="\n")
    (FOLDER / "localities.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    main(sys.argv[1])
