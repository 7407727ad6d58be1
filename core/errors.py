"""The errors that users are meant to read."""


class FiretailError(Exception):
    """A problem that the user can fix. The message names the cause and what to do.

    The message may be shown on a page. `advice` names commands or flags, so it is kept apart, as a note that the
    command line and Python's tracebacks print.

    Examples
    --------
    >>> open_study("stations").table("extent")
    Traceback (most recent call last):
    core.errors.FiretailError: --table extent needs --level, ...
    """

    title = "This cannot be shown"
    """What a page heads the message with."""

    def __init__(self, message: str = "", advice: str = "") -> None:
        super().__init__(message)
        self.advice = advice
        if advice:
            self.add_note(advice)


class NotFoundError(FiretailError):
    """A named dataset, study or region does not exist.

    Examples
    --------
    >>> open_study("stations").region("Atlantis")
    Traceback (most recent call last):
    core.errors.NotFoundError: 'stations' has no region named 'Atlantis'. ...
    """


class NoDailyValuesError(FiretailError):
    """The question needs a study's daily values, which are not here. Its `advice` says how to get them.

    Examples
    --------
    >>> open_study("nsw-stations").table("values")
    Traceback (most recent call last):
    core.errors.NoDailyValuesError: This needs daily values, ...
    """


class NoDroughtFactorError(FiretailError):
    """A forecast of the weather needs a drought factor, and the record is too old to carry one on."""
