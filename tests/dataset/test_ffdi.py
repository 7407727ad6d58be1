"""The drought factor and FFDI, against xclim's."""

import numpy as np
import pytest
import xarray as xr

from core.dataset.ffdi import drought_factor_from_rain, ffdi_from_weather, keetch_byram


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("wet_share", [0.05, 0.3, 0.95])
def test_the_drought_factor_and_ffdi_are_xclims(wet_share):
    from xclim.indices import fire

    def labelled(values, units):
        return xr.DataArray(values, {"time": dates}, ("time", "site"), attrs={"units": units})

    random = np.random.default_rng(1)
    dates = np.arange("2001-01-01", "2005-01-01", dtype="datetime64[D]")
    shape = (len(dates), 5)
    rain = random.exponential(6, shape).round() * (random.random(shape) < wet_share)  # whole mm, so that days tie
    heat, humidity, wind = (random.uniform(*bounds, shape) for bounds in ((5, 45), (3, 100), (0, 70)))

    factor = drought_factor_from_rain(dates, rain, heat)
    expected = fire.griffiths_drought_factor(labelled(rain, "mm/day"), labelled(keetch_byram(rain, heat), "mm/day"))
    np.testing.assert_allclose(factor, expected.transpose("time", "site"), rtol=1e-12)
    weather = labelled(heat, "degC"), labelled(humidity, "%"), labelled(wind, "km/h")
    ffdi = fire.mcarthur_forest_fire_danger_index(labelled(factor, ""), *weather)
    np.testing.assert_allclose(ffdi_from_weather(heat, humidity, wind, factor), ffdi, rtol=1e-7)
