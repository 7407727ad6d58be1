"""A plain judgement of one fit."""

from dataclasses import dataclass

import numpy as np

from core.extremes.tail import Flag
from core.extremes.uncertainty import Estimate
from core.study.results import RegionFit
from core.study.windows import Window

GRADES = ("good", "fair", "poor", "failed")
NOTABLE_FADE = 0.05

# Each pair is where "fair" starts and where "poor" starts.
_CHI_ERROR = (0.08, 0.13)
_EVENT_RATIO = (1.2, 1.5)
_TAIL_RATIO = (1.5, 2.5)
_FLAGGED_SHARE = (0.15, 0.5)


@dataclass(frozen=True)
class Verdict:
    grade: str
    reasons: tuple[str, ...]


def dependence_fades(fit: RegionFit, window: Window) -> bool:
    fade = Estimate(np.asarray(fit.fade), np.asarray(fit.fade_error), window.length - 1)
    return bool(fade.value > NOTABLE_FADE and fade.low > 0)


def judge(fit: RegionFit, flags: np.ndarray, window: Window) -> Verdict:
    """`flags` are those of all the region's sites in this window."""
    if fit.failure:
        return Verdict("failed", (fit.failure,))
    events = fit.events_model / fit.events_observed
    present = flags[flags != Flag.ABSENT]
    flagged = np.count_nonzero(present != Flag.FITTED)
    findings = [
        (
            _severity(fit.chi_rmse, _CHI_ERROR),
            f"the model's χ is typically {fit.chi_rmse:.2f} from the record's",
        ),
        (
            _severity(_factor(events), _EVENT_RATIO),
            f"the model has {abs(events - 1):.0%} {'more' if events > 1 else 'fewer'} extreme days than the record",
        ),
        (
            _severity(_factor(fit.above_q99 / 0.01), _TAIL_RATIO),
            f"the fitted 99% levels are passed on {fit.above_q99:.1%} of days, not 1%",
        ),
        (
            _severity(flagged / len(present), _FLAGGED_SHARE),
            f"{flagged} of {len(present)} sites have a doubtful tail",
        ),
        (
            int(dependence_fades(fit, window)),
            "the rarest days are more local than the model assumes, so it may overstate their extent",
        ),
        (int(not fit.converged), "the search for edge weights did not settle"),
    ]
    reasons = tuple(reason for severity, reason in sorted(findings, key=lambda item: -item[0]) if severity)
    worst = max(severity for severity, _ in findings)
    return Verdict(GRADES[worst], reasons or ("the model matches the record on every check",))


def _factor(ratio: float) -> float:
    return max(ratio, 1 / ratio) if ratio else np.inf


def _severity(value: float, limits: tuple[float, float]) -> int:
    return sum(bool(value > limit) for limit in limits)
