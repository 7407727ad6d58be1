"""The errors that users are meant to read."""


class FiretailError(Exception):
    """A problem that the user can fix. The message names the cause and what to do."""


class NotFoundError(FiretailError):
    """A named dataset, study or region does not exist."""


class NoDailyValuesError(FiretailError):
    """The question needs a study's daily values, which are not here. The message says how to get them."""
