"""FFDI straight from the formulas, for tests of the readers to compare with."""

from core.dataset.ffdi import drought_factor_from_rain, ffdi_from_weather


def ffdi_of(dates, temperature, humidity, wind, rain):
    return ffdi_from_weather(temperature, humidity, wind, drought_factor_from_rain(dates, rain, temperature))
