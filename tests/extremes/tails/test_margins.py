import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize

from benchmarks.synthetic.fields import lattice_points
from benchmarks.synthetic.lattice import DECADE, as_block
from benchmarks.validation.best_fit import best_fit_level
from core.extremes.tails.gp_fit import LOWEST_SHAPE, fit_gp
from core.extremes.tails.margins import Record, fit_margins, standardise
from core.extremes.tails.tail import Flag, Tail
from core.fitting.models import SiteModels
from core.study.settings import Settings

seeds = st.integers(0, 2**32 - 1)
shapes = st.one_of(st.just(0.0), st.floats(-0.9, 0.8, allow_subnormal=False))


def record_of(values, cap=None, seasons=10):
    values = np.atleast_2d(values)
    return Record.of(values, np.arange(values.shape[1]) * seasons // values.shape[1], cap)


def log_likelihood(scale, shape, excesses, censored=0, limit=0.0):
    law = stats.genpareto(shape, scale=scale)
    return law.logpdf(excesses).sum() + (censored * law.logsf(limit) if censored else 0)


def tail_of(shape, extremal_index=1.0):
    return Tail(*np.array([50, 0.05, 8, shape, extremal_index], float))


@pytest.mark.parametrize("name", ["X1", "X12", "X25", "X29", "sim_xi_0", "sim_xi_m0.25", "sim_xi_m0.7"])
def test_fits_match_the_r_package_evd(real_data, name):
    series = pd.read_csv(real_data / "reference/gp/series.csv")[name].to_numpy()
    expected = pd.read_csv(real_data / "reference/gp/gp_fits.csv").set_index(["series", "method"])
    expected = expected.loc[name, "evd_tight"]
    margins = fit_margins(record_of(series), 0.95)
    tail = margins.tail[0]
    assert (tail.threshold, tail.rate) == pytest.approx((expected.threshold, expected.zeta), rel=1e-8)
    assert tail.scale == pytest.approx(expected.scale, rel=1e-4)
    assert tail.shape == pytest.approx(expected["shape"], abs=1e-4)
    for days in (100, 3650, 36500):
        assert tail.level(1 / days) == pytest.approx(expected[f"rl_{days}"], rel=1e-4)
    assert margins.flag[0] == (Flag.SHORT_TAIL if expected["shape"] < -0.5 else Flag.FITTED)


@given(seeds, st.floats(-0.4, 0.6), st.sampled_from([0.0, 0.2, 0.5]), st.floats(-0.3, 1))
def test_a_general_optimiser_finds_no_likelier_tail(seed, shape, capped, start):
    sample = stats.genpareto.rvs(shape, scale=3, size=200, random_state=seed)
    limit = np.quantile(sample, 1 - capped) if capped else np.inf
    data = (sample[sample < limit], int((sample >= limit).sum()), limit)
    ours = fit_gp(*data, start)
    theirs = minimize(
        lambda p: -log_likelihood(np.exp(p[0]), p[1], *data),
        [1.0, 0.1],
        method="Nelder-Mead",
        bounds=[(-3, 5), (LOWEST_SHAPE, 3)],
    )
    assert log_likelihood(*ours, *data) >= -theirs.fun - 1e-6


@given(seeds, st.floats(1e-3, 1e4), st.floats(-1e3, 1e3))
def test_a_change_of_units_changes_the_scale_alone(seed, factor, offset):
    values = np.random.default_rng(seed).gumbel(size=1200)
    plain, changed = (fit_margins(record_of(v), 0.95).tail for v in (values, values * factor + offset))
    assert changed.scale == pytest.approx(plain.scale * factor, rel=1e-5)
    assert changed.shape == pytest.approx(plain.shape, abs=1e-5)


def test_the_shape_stays_above_minus_one():
    piled_at_the_top = np.random.default_rng(0).beta(1, 0.4, 1200)
    margins = fit_margins(record_of(piled_at_the_top), 0.95)
    assert -1 < margins.tail.shape[0] < -0.9
    assert margins.flag[0] == Flag.SHORT_TAIL


def test_sites_without_a_tail_are_flagged_and_have_no_numbers():
    rng = np.random.default_rng(1)
    fine = rng.gumbel(20, 5, 1200)
    short = np.where(np.arange(1200) < 100, fine, np.nan)
    heavy = rng.pareto(0.4, 1200) * 1e-9
    sites = [fine, np.full(1200, 7.0), short, np.minimum(fine + 75, 100), heavy, np.full(1200, np.nan)]
    margins = fit_margins(record_of(sites, cap=100), 0.95)
    assert margins.flag.tolist() == [
        Flag.FITTED,
        Flag.CONSTANT,
        Flag.TOO_FEW,
        Flag.AT_CAP,
        Flag.TOO_HEAVY,
        Flag.TOO_FEW,
    ]
    assert np.isnan(margins.tail.level(0.01)).tolist() == [False] + [True] * 5


def test_a_cell_pools_its_four_neighbours_over_its_own_threshold():
    values = np.random.default_rng(2).gumbel(20 + np.arange(9)[:, None], 5, (9, len(DECADE.dates)))
    block = as_block(values, lattice_points(3, 3))
    values = block.values.astype(float)
    tail = SiteModels.fit(block, Settings(recipe="paper")).margins.tail[4]
    threshold, pool = np.quantile(values[4], 0.95), values[[4, 1, 3, 5, 7]]
    shape, _, scale = stats.genpareto.fit(pool[pool > threshold] - threshold, floc=0)
    assert (tail.threshold, tail.rate) == pytest.approx((threshold, np.mean(values[4] > threshold)))
    assert (tail.scale, tail.shape) == pytest.approx((scale, shape), abs=1e-3)


@given(seeds, st.floats(0, 0.3))
def test_each_replicate_is_the_fit_without_that_season(seed, missing):
    rng = np.random.default_rng(seed)
    values = rng.gumbel(20, 5, (2, 1200)).round(1)
    values[rng.random(values.shape) < missing] = np.nan
    record, pools = record_of(values, cap=48), np.array([[0, 1], [1, -1]])
    replicates = fit_margins(record, 0.9, pools).replicates
    left_out = int(rng.integers(10))
    kept = values[:, record.season != left_out]
    afresh = fit_margins(record_of(kept, cap=48, seasons=9), 0.9, pools).tail
    assert afresh.threshold == pytest.approx(np.nanquantile(kept, 0.9, axis=1))
    for name, expected in vars(afresh).items():
        assert getattr(replicates[left_out + 1], name) == pytest.approx(expected, abs=1e-5)


def test_the_pareto_scale_uses_average_ranks_below_and_the_tail_above():
    values = np.random.default_rng(3).gumbel(20, 5, 1200).round(1)
    values[::17] = np.nan
    record = record_of(values, cap=45)
    margins = fit_margins(record, 0.95)
    tail, data = margins.tail[0], standardise(record, margins.tail, 0.95)
    ranks = stats.rankdata(values, nan_policy="omit") / (np.isfinite(values).sum() + 1)
    beyond = tail.rate * stats.genpareto.sf(np.minimum(values, 45), tail.shape, tail.threshold, tail.scale)
    np.testing.assert_allclose(data.x[0], 0.05 / np.where(values > tail.threshold, beyond, 1 - ranks))
    assert np.array_equal(data.x[0] >= data.cap[0], values >= 45)


@given(shapes, st.floats(1e-6, 0.05))
def test_levels_and_chances_agree_with_scipy(shape, chance):
    tail, law = tail_of(shape), stats.genpareto(shape, 50, 8)
    assert tail.level(chance) == pytest.approx(law.isf(chance / 0.05))
    assert tail.survival(tail.level(chance)) == pytest.approx(chance)


@pytest.mark.parametrize("shape", [-0.6, -0.2, 0.0, 0.3])
@pytest.mark.parametrize("cap", [58.0, 100.0, np.inf])
def test_the_mean_excess_agrees_with_quadrature(shape, cap):
    expected = stats.genpareto(shape, 50, 8).expect(lambda z: min(z, cap)) - 50
    assert tail_of(shape).mean_excess(cap) == pytest.approx(expected, rel=1e-5)


@given(shapes, st.floats(0.3, 1), st.floats(2, 1000))
def test_a_return_level_has_its_return_period(shape, extremal_index, years):
    tail = tail_of(shape, extremal_index)
    runs_a_season = 120 * extremal_index * tail.survival(best_fit_level(tail, years, 120))
    assert 1 - np.exp(-runs_a_season) == pytest.approx(1 / years, rel=1e-6)


def test_nothing_lies_beyond_a_bounded_tail():
    assert tail_of(-0.5).survival(66.1) == 0
