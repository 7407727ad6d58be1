"""A season's count of days, predicted from the trend, a driver or the latest weather."""
