"""What the statistical benchmarks share: their arguments and their tables."""

import argparse

import numpy as np
import pandas as pd


def arguments(description: str | None, *, studies: list[str] | None = None, datasets: int = 0) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    if studies is not None:
        parser.add_argument("studies", nargs="*", default=studies, help="fitted studies with their daily values")
    if datasets:
        parser.add_argument("--datasets", type=int, default=datasets, help="how many to draw for each case")
    return parser.parse_args()


def show(title: str, table: pd.DataFrame, decimals: int = 3) -> None:
    print(f"\n{title}\n{table.round(decimals).to_string()}", flush=True)


def rmse(found: np.ndarray, wanted: np.ndarray) -> float:
    """Over the pairs that both matrices have."""
    return float(np.sqrt(np.nanmean((found - wanted)[np.triu_indices(len(found), 1)] ** 2)))
