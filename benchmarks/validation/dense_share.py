"""The choice of the dense model's share in `refined`, on data that the held-out comparison does not score.

That is synthetic fields, and the months outside a study's own season.
"""

import numpy as np
import pandas as pd

from benchmarks.report import arguments, rmse, show
from benchmarks.synthetic.fields import as_index, brown_resnick, lattice_points, true_chi, variograms
from benchmarks.synthetic.lattice import DECADE, as_block, region_model
from core.extremes.mixture.chi import mixture_chi
from core.extremes.mixture.recipes import REFINED, Refined
from core.extremes.numerics.curves import square
from core.fitting.models import SiteModels, Stream
from core.storage.library import daily_values, open_study
from core.study.blocks import Block
from core.study.settings import Settings
from core.study.study import FittedStudy
from core.study.windows import Window

SHARES = (0.25, 0.5, 0.75, 0.9, 1.0)
SETTINGS = Settings()


def errors_by_share(block: Block, wanted: np.ndarray) -> dict[float, float]:
    model = region_model(block, SETTINGS)
    graph, rows = model.graph, np.searchsorted(block.members, model.sites.members)
    chi = {0.0: mixture_chi(graph.edges, graph.gamma, model.dependence.mixture.trees, model.dependence.a)}
    for share in SHARES:
        rng = model.sites.rng(Stream.TREES)
        chi[share] = Refined(share).dependence(graph, model.weights.beta, model.empirical, 300, rng).chi
    return {share: rmse(matrix, wanted[np.ix_(rows, rows)]) for share, matrix in chi.items()}


def out_of_season(study: FittedStudy) -> pd.DataFrame:
    """The other months in two parts, each fitted on alternate years and scored on the rest."""
    months = study.settings.months
    others = [(months[-1] + step) % 12 + 1 for step in range(12 - len(months))]
    rows = []
    for part in (others[: len(others) // 2], others[len(others) // 2 :]):
        window = Window(study.seasons.start, len(study.seasons) - 1, tuple(part))
        for region in study.regions(min(study.resolutions)):
            block = daily_values(study).block(window, region.members)
            halves = [block.of_seasons(np.arange(start, window.length, 2)) for start in (0, 1)]
            for training, held_out in (halves, halves[::-1]):
                seen = SiteModels.fit(held_out, SETTINGS).extreme_days.chi(SETTINGS.quantile, 1)[0]
                rows.append(errors_by_share(training, square(seen)))
    return pd.DataFrame(rows)


def main() -> None:
    options, points = arguments(__doc__, studies=["iberia"], datasets=20), lattice_points(7, 8)
    errors = {}
    for name, gamma in variograms(points).items():
        # Seeds that the simulation study does not use.
        rngs = (np.random.default_rng([1, seed]) for seed in range(options.datasets))
        blocks = (as_block(as_index(brown_resnick(gamma, len(DECADE.dates), rng)), points) for rng in rngs)
        errors[f"{name} (synthetic)"] = pd.DataFrame(errors_by_share(b, true_chi(gamma)) for b in blocks).mean()
    for study in map(open_study, options.studies):
        errors[f"{study.name}, out of season"] = out_of_season(study).mean()
    table = pd.DataFrame(errors).T
    loss = table.div(table.min(axis=1), axis=0) - 1
    table.loc["mean loss"], table.loc["worst loss"] = loss.mean(), loss.max()
    show("RMSE of χ by the dense model's share, and the relative loss against each row's best", table, 4)
    print(
        f"\nLeast mean loss: {loss.mean().idxmin()}. Least worst loss: {loss.max().idxmin()}."
        f" In use: {REFINED.dense_share}."
    )


if __name__ == "__main__":
    main()
