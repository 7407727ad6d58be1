"""Every model against the known χ of synthetic fields, and the verdicts on them."""

import numpy as np
import pandas as pd

from benchmarks.report import arguments, rmse, show
from benchmarks.synthetic.fields import (
    as_index,
    brown_resnick,
    distances,
    gaussian,
    lattice_points,
    true_chi,
    variograms,
)
from benchmarks.synthetic.lattice import DECADE, as_block, as_dataset, region_model
from benchmarks.validation.studies import scratch_home, whole_study
from core.questions.checks.held_out import candidate_chi
from core.questions.windows.summary import verdict_of
from core.study.settings import Settings

POINTS = lattice_points(7, 8)
DAYS = len(DECADE.dates)
GAUSSIAN_RANGES = (3, 8, 30)


def warnings_for(field: np.ndarray) -> dict[str, float]:
    with scratch_home():
        study = whole_study(as_dataset(field, POINTS), Settings(clusters=(1,)))
        verdict = verdict_of(study, study.regions(1)[0], DECADE)
    failing = {f"fails '{check.name}'": check.severity > 0 for check in verdict.checks}
    return {name: verdict.grade == name for name in ("good", "fair", "poor")} | failing


def capping_moves(field: np.ndarray) -> dict[str, float]:
    def medians(values: np.ndarray, cap: float | None) -> tuple[float, float]:
        model = region_model(as_block(values, POINTS, cap=cap), Settings())
        return float(np.median(model.sites.margins.tail.shape)), float(np.median(model.graph.gamma))

    cap = float(np.float32(np.quantile(field, 0.99)))
    shape, gamma = medians(field, None)
    moves: dict[str, float] = {}
    for name, told in (("censored", cap), ("ignored", None)):
        capped_shape, capped_gamma = medians(np.minimum(field, cap), told)
        moves |= {f"ξ, {name}": capped_shape - shape, f"Γ (relative), {name}": capped_gamma / gamma - 1}
    return moves


def main() -> None:
    seeds = range(arguments(__doc__, datasets=40).datasets)
    errors, warned, capped = {}, {}, []
    for name, gamma in variograms(POINTS).items():
        fields = [as_index(brown_resnick(gamma, DAYS, np.random.default_rng(seed))) for seed in seeds]
        candidates = [candidate_chi(as_block(field, POINTS), Settings())[1] for field in fields]
        errors[name] = pd.DataFrame(candidates).map(rmse, wanted=true_chi(gamma)).mean()
        warned[name] = pd.DataFrame(map(warnings_for, fields)).mean()
        if name == "rough":
            capped = [capping_moves(field) for field in fields]
    for cells in GAUSSIAN_RANGES:
        correlation = np.exp(-distances(POINTS) / cells)
        fields = [as_index(gaussian(correlation, DAYS, np.random.default_rng(seed))) for seed in seeds]
        warned[f"Gaussian, range {cells} cells"] = pd.DataFrame(map(warnings_for, fields)).mean()
    print(f"Synthetic fields: 7 × 8 cells, {DAYS:,} days, {len(seeds)} of each kind.")
    show("RMSE of χ against the truth", pd.DataFrame(errors))
    show("Shares of fields with each verdict, and that fail each check", pd.DataFrame(warned).T)
    moves = pd.DataFrame(capped)
    small = moves.abs() < [0.1, 0.15] * 2
    summary = {"mean": moves.mean(), "median size": moves.abs().median(), "under 0.1 or 15%": small.mean()}
    show("Moves of the medians with a fifth of the exceedances capped", pd.DataFrame(summary))


if __name__ == "__main__":
    main()
