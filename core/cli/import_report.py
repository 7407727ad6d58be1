"""The quality report, as a terminal shows it."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from core.cli.console import say
from core.wording import counted

if TYPE_CHECKING:
    from core.api.library import Imported

_MOST_ROWS = 12
_COMPLETE = 0.95


def print_report(name: str, imported: Imported) -> None:
    import numpy as np

    dataset = imported.dataset
    report = imported.report
    about = dataset.about
    spacing = dataset.sites.spacing
    quantity = f"{about.label} ({about.units})" if about.units else about.label
    places = counted(len(dataset.sites), "cell" if spacing else "station")
    size = f" of {spacing[1]:g}°" if spacing else ""
    in_season = f" in {report.coverage.span}" if report.coverage.seasons else ""
    say(
        f"Imported '{name}': {quantity} at {places}{size}.\n"
        f"The data lie at {report.location}.\n"
        f"{counted(report.days, 'day')} from {report.first_date} to {report.last_date}, with values from "
        f"{np.nanmin(dataset.values):.4g} to {np.nanmax(dataset.values):.4g}; "
        f"{report.missing_share:.1%} missing{in_season}."
    )
    if about.basis:
        say(f"Basis: {about.basis}.")
    if report.coverage.seasons:
        say("\n" + "\n".join(_coverage_lines(imported)))
    _print_findings(imported)
    if imported.change:
        undo = f"`firetail restore {name}` brings it back. To add days to a dataset, import them with --append."
        say("\n" + _wrapped(f"Warning: {imported.change} {undo}"))
    print_next(name, report.coverage.months)


def print_added(name: str, imported: Imported) -> None:
    report = imported.report
    say(_wrapped(imported.change))
    say(f"'{name}' now has {counted(report.days, 'day')}, from {report.first_date} to {report.last_date}.")
    _print_findings(imported)
    say(f"\n`firetail restore {name}` undoes this.")
    print_next(name, report.coverage.months)


def print_next(name: str, months: Sequence[int]) -> None:
    from core.api.library import next_command

    command = next_command(name, months)
    if command.endswith("--keep-settings"):
        say(f"\nThe study '{name}' shows the earlier data until it is computed again.")
    if command:
        say(f"\nNext: {command}")


def _print_findings(imported: Imported) -> None:
    if imported.report.findings:
        say("")
    for finding in imported.report.findings:
        say(_wrapped(f"{finding.severity.capitalize()}: {finding.message}"))


def _wrapped(text: str) -> str:
    """In a log a message stays on one line, where it can be searched for."""
    if not sys.stderr.isatty():
        return text
    width = min(shutil.get_terminal_size().columns, 110)
    return textwrap.fill(text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def _coverage_lines(imported: Imported) -> list[str]:
    """All sites together, then the least complete ones, with a mark for each season."""
    import numpy as np

    coverage = imported.report.coverage
    share = np.array(coverage.share)
    seasons = coverage.seasons
    means = share.mean(axis=1)
    gappy = [site for site in np.argsort(means, kind="stable") if means[site] < _COMPLETE * means.max()]
    rows = [("All sites", share.mean(axis=0))] + [(coverage.sites[site], share[site]) for site in gappy[:_MOST_ROWS]]
    width = max(len(name) for name, _ in rows)
    years = str(seasons[0]) if len(seasons) == 1 else f"{seasons[0]} to {seasons[-1]}"
    lines = [
        f"Coverage of {coverage.span}, a mark for each season, {years}",
        f"(# {_COMPLETE:.0%} of days or more, + {coverage.enough:.0%} or more, - fewer, . none)",
    ]
    for name, shares in rows:
        marks = np.select([shares >= _COMPLETE, shares >= coverage.enough, shares > 0], ["#", "+", "-"], ".")
        lines.append(f"  {name:<{width}}  {''.join(marks)}  {shares.mean():4.0%}")
    if len(gappy) > _MOST_ROWS:
        lines.append(f"  and {counted(len(gappy) - _MOST_ROWS, 'more site')} with gaps")
    return lines
