"""A plain judgement of one fit, by how it does on seasons that it has not seen and on rare days."""

from dataclasses import dataclass

import numpy as np

from core.extremes.mixture.rarer_levels import CHI_QUANTILES, WEAKENING_QUANTILES, log_ratio_chi
from core.extremes.tails.tail import Flag
from core.questions.windows.reach import model_chi
from core.study.results import RegionFit
from core.study.settings import Settings
from core.study.study import FittedStudy
from core.study.windows import Window

GRADES = ("good", "fair", "poor", "failed")


@dataclass(frozen=True)
class _Limits:
    """Where "fair" starts and where "poor" starts. They are judgements of what matters to a reader, not tests."""

    fair: float
    poor: float

    def severity(self, value: float) -> int:
        return int(value > self.fair) + int(value > self.poor)


_UNSEEN_RATIO = _Limits(fair=1.3, poor=1.6)  # the factor, either way, between seen and promised exceedances
_CHI_ERROR = _Limits(fair=0.1, poor=0.15)  # a pair's typical error in χ
_RARE_CHI_GAP = _Limits(fair=0.05, poor=0.15)  # the gap in mean χ at the 99% level
_EVENT_RATIO = _Limits(fair=1.25, poor=1.5)  # the factor, either way, between modelled and observed event days
_FLAGGED_SHARE = _Limits(fair=0.15, poor=0.5)  # the share of sites whose tail fit has a flag
_Q99_EXCEEDANCE = 0.01


@dataclass(frozen=True)
class Check:
    """One comparison of a fit with the record.

    Attributes
    ----------
    name
        A heading for readers.
    severity
        Its place among `GRADES`: 0 passes.
    finding
        What was measured, as a clause.
    """

    name: str
    severity: int
    finding: str

    @property
    def grade(self) -> str:
        """The grade that this check alone would give."""
        return GRADES[self.severity]


@dataclass(frozen=True)
class Verdict:
    """A fit's grade, which is that of its worst check.

    Attributes
    ----------
    grade
        One of `GRADES`.
    reasons
        The findings of the checks that it does not pass, the worst first.
    checks
        Every check that the stored fit allows, passed or not.
    """

    grade: str
    reasons: tuple[str, ...]
    checks: tuple[Check, ...] = ()

    @property
    def severity(self) -> int:
        """The grade's place among `GRADES`, by which verdicts can be ranked."""
        return GRADES.index(self.grade)

    @property
    def passed(self) -> str:
        """How many checks it passes, as in "all 5 checks" or "3 of 5 checks"."""
        passed = sum(not check.severity for check in self.checks)
        return f"all {passed} checks" if passed == len(self.checks) else f"{passed} of {len(self.checks)} checks"


def judge(study: FittedStudy, fit: RegionFit, flags: np.ndarray, window: Window, settings: Settings) -> Verdict:
    """Grade a fit from the numbers that it stores. No daily values are needed.

    Parameters
    ----------
    study, fit
        The study, and a fit of some of its sites.
    flags
        Shape (sites,): the `Flag` of each of the region's sites in this window, fitted or not.
    window
        The seasons that were fitted.
    settings
        Those of the fit.

    Returns
    -------
    The grade, with its reasons.
    """
    if fit.failure:
        return Verdict(grade="failed", reasons=(fit.failure,))
    attempted = (
        _unseen_levels(fit),
        _pairwise_chi(fit),
        _rare_days(study, fit, window, settings),
        _event_days(fit),
        _tails(flags),
        _convergence(fit),
    )
    checks = tuple(check for check in attempted if check)
    failing = sorted((check for check in checks if check.severity), key=lambda check: -check.severity)
    if not failing:
        return Verdict(grade="good", reasons=("the model passes every check",), checks=checks)
    return Verdict(grade=failing[0].grade, reasons=tuple(check.finding for check in failing), checks=checks)


def _unseen_levels(fit: RegionFit) -> Check | None:
    if np.isnan(fit.unseen_q99):
        return None
    return Check(
        name="Levels in unseen seasons",
        severity=_UNSEEN_RATIO.severity(_factor(fit.unseen_q99 / _Q99_EXCEEDANCE)),
        finding=f"in seasons left out of the fit, the 99% levels are passed on {fit.unseen_q99:.1%} of days",
    )


def _pairwise_chi(fit: RegionFit) -> Check:
    """Combine the model's gap to the record with how far the record itself moves when a season is left out."""
    error = float(np.hypot(fit.chi_rmse, np.nan_to_num(fit.chi_noise)))
    finding = f"a pair's chance of being extreme together (χ) is typically uncertain by {error:.2f}"
    if np.isnan(fit.chi_noise):
        finding = f"the model's χ is typically {error:.2f} from the record's"
    return Check(name="Which places go together", severity=_CHI_ERROR.severity(error), finding=finding)


def _rare_days(study: FittedStudy, fit: RegionFit, window: Window, settings: Settings) -> Check | None:
    """Compare χ at the 99% level, to which nothing is fitted. Format 1 keeps only its fall between two lower levels."""
    if np.isfinite(fit.level_chi).any():
        modelled = float(model_chi(study, fit, settings, CHI_QUANTILES[-1]).mean())
        seen = fit.level_chi[-1]
        gap = window.estimate(modelled - seen, fit.level_chi_error[-1])
        finding = f"two places share {modelled:.0%} of their worst 1% of days in the model, {seen:.0%} in the record"
    else:
        lower, upper = (log_ratio_chi(model_chi(study, fit, settings, q).mean(), q) for q in WEAKENING_QUANTILES)
        fall = lower - upper if settings.traits.has_tail_weakening else 0.0
        gap = window.estimate(fit.fade - fall, fit.fade_error)
        finding = f"as days get rarer, χ falls by {fall:z.2f} in the model and {fit.fade:z.2f} in the record"
    if np.isnan(gap.value):
        return None
    is_beyond_chance = abs(gap.value) > gap.margin_of_error
    severity = _RARE_CHI_GAP.severity(float(abs(gap.value))) if is_beyond_chance else 0
    if severity:
        finding += f", so it may {'overstate' if gap.value > 0 else 'understate'} how widespread rare days are"
    return Check(name="Rare days", severity=severity, finding=finding)


def _event_days(fit: RegionFit) -> Check:
    ratio = fit.events_model / fit.events_observed
    gap = f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'fewer'}"
    finding = f"the tree mixture has {gap} days on which some place peaks than the record has"
    return Check(name="Days with a peak", severity=_EVENT_RATIO.severity(_factor(ratio)), finding=finding)


def _tails(flags: np.ndarray) -> Check:
    present = flags[flags != Flag.ABSENT]
    flagged = np.count_nonzero(present != Flag.FITTED)
    finding = f"{flagged} of {len(present)} sites {'has' if flagged == 1 else 'have'} a doubtful tail"
    return Check(name="Tails", severity=_FLAGGED_SHARE.severity(flagged / len(present)), finding=finding)


def _convergence(fit: RegionFit) -> Check | None:
    """Report a search that did not converge. One that did is no sign of a good model, so it is not listed."""
    if fit.converged:
        return None
    return Check(name="Search", severity=GRADES.index("fair"), finding="the search for edge weights did not settle")


def _factor(ratio: float) -> float:
    """Give the factor by which a ratio departs from 1, in either direction."""
    return max(ratio, 1 / ratio) if ratio else np.inf
