"""What a reader can tell an import: read from the URL, and shown as controls."""

import re
from typing import Any

from core.api.library import ROLES, ImportOptions
from core.api.study import Settings
from core.errors import FiretailError
from pages.common.view import View
from pages.components import controls, tables
from pages.components.settings_form import chosen_settings

NEW_STUDY = "-"
"""Stands for no study to add to. It cannot be a name."""

_ROLE = "role."
_AUTOMATIC = "auto"
_MOST_COLUMNS = 60

# By the fields of ImportOptions.
_CHOICES: dict[str, tuple[str, Any]] = {
    "daily": ("Of several readings a day", {"max": "The highest", "3pm": "That of 3 pm"}),
    "date_order": ("Dates", {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}),
    "decimal": ("Decimal mark", {".": "Point", ",": "Comma"}),
    "domain": ("Area", {"mainland": "Mainland Australia", "australia": "Australia", "all": "Everywhere"}),
}
_TEXTS = {
    "variable": ("Variable or role", "Automatic"),
    "timezone": ("Time zone", "Automatic"),
    "step": ("Grid step (degrees)", "0.5"),
    "at": ("The only station's position", "-37.83, 144.98"),
    "station": ("The only station's name", "From the file"),
    "input_units": ("Units of the weather", "Wind=m/s; Rain=mm"),
    "missing": ("Marks for no value", "-1; none"),
    "encoding": ("Text encoding", "Automatic"),
    "cap": ("Cap, or 'none'", "Automatic"),
    "label": ("Name of the quantity", "From the file"),
    "units": ("Units to show", "From the file"),
    "credit": ("Credit", "From the file"),
}
# The engine's messages name flags. These are the controls that do the same.
_LABELS = {name.replace("_", "-"): label for name, (label, _) in (_CHOICES | _TEXTS).items()} | {
    "role": "Read as",
    "sites": "Add station coordinates",
    "name": "Name of the study",
    "months": "Months",
    "window": "Seasons in a window",
    "clusters": "Numbers of regions",
}
_VALUE = r'"[^"]*"|(?:none|dmy|mdy|ymd)\b|[\w.,:+/-]*[=\d][\w.,:+/=-]*\w|\d'  # quoted, or with a digit or an =
_FLAG = re.compile(rf"(?<![\w-])--([a-z-]+)(?:[ =]({_VALUE})| [A-Z]+\.csv)?")


def without_flags(message: str) -> str:
    """A message of the engine's, with each flag and its value put as the control that stands for it."""

    def as_control(found: re.Match[str]) -> str:
        if found[1] not in _LABELS:
            return found[1].replace("-", " ")
        value = (found[2] or "").strip('"')
        return f"“{_LABELS[found[1]]}” ({value})" if value else f"“{_LABELS[found[1]]}”"

    return _FLAG.sub(as_control, message)


def adding_to(view: View) -> str:
    """The name of the record that the upload extends; empty for a new study."""
    name = view.query.text("add_to")
    return "" if name == NEW_STUDY else name


def chosen_options(view: View) -> ImportOptions:
    """`ImportOptions` checks each value, as it does on the command line."""
    query = view.query
    named = [name for name in query.values if name.startswith(_ROLE)]
    roles = {name.removeprefix(_ROLE): role for name in named if (role := query.choice(name, ROLES, ""))}
    options = ImportOptions(roles=roles, months=chosen_settings(view, Settings()).months)

    def with_one(options: ImportOptions, name: str) -> ImportOptions:
        def parse(_: str) -> ImportOptions:
            try:
                return options.with_typed(name, query.text(name))
            except FiretailError as error:
                raise FiretailError(without_flags(str(error))) from None

        return query.parsed(name, parse) or options

    for name in (*_CHOICES, *_TEXTS):
        if query.text(name) not in ("", _AUTOMATIC):
            options = with_one(options, name)
    return options


def roles_table(view: View, columns: list[dict[str, Any]], options: ImportOptions) -> Any:
    def row(column: dict[str, Any]) -> list[Any]:
        name, label = column["name"], controls.attributes(aria_label=f"Role of {column['name']}")
        if column.get("is_flag"):
            return [name, ", ".join(column["samples"]), "Quality flag: W, S and I are left out"]
        role = controls.select(view, _ROLE + name, "", ROLES, options.roles.get(name, column["role"]), **label)
        return [name, ", ".join(column["samples"])[:60], role]

    distinct = {column["name"]: column for column in columns[:_MOST_COLUMNS]}
    return tables.plain(["Column", "First values", "Read as"], map(row, distinct.values()), numeric=False)


def option_controls(view: View) -> Any:
    def control(name: str, label: str, offer: Any) -> Any:
        chosen = view.query.text(name)
        if name in _TEXTS:
            return controls.text(view, name, label, chosen, placeholder=offer)
        offer = {_AUTOMATIC: "Automatic"} | offer
        return controls.select(view, name, label, offer, chosen or _AUTOMATIC)

    return controls.row(*(control(name, *parts) for name, parts in (_CHOICES | _TEXTS).items()))
