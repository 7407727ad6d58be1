"""Fetching or uploading data, checking what was understood, fitting it, and the list of studies."""

from typing import Any

from dash import html

from core.dataset.services import SERVICES
from core.dataset.store import dataset_names
from core.ingest.limits import MAX_UPLOAD_BYTES
from core.jobs.fetching import saved_path
from core.jobs.running import Job
from core.jobs.uploads import Upload
from core.storage.library import Entry, catalogue, open_study, study_label
from core.study.settings import Settings
from core.study.study import FittedStudy
from pages.common import words
from pages.common.contents import ROUTES
from pages.common.query import Query
from pages.common.view import View
from pages.components import cards, controls, import_form, progress, prose, settings_form, tables
from pages.components.preview import preview
from pages.components.sources import sources_card

_READY = ("shipped", "fitted")
_OUTLAST_A_JOB = ("study", "job", "back", "show")


def render(view: View) -> list[Any]:
    entries = catalogue()
    job = progress.current_job(view)
    ready = sum(entry.state in _READY for entry in entries)
    count = f"{ready} {'study is' if ready == 1 else 'studies are'} ready to open."
    if view.hosting.read_only:
        return [prose.answer(count), prose.notice(progress.READ_ONLY, "plain"), _studies(view, entries)]
    lead = prose.answer(count, "For another, fetch public data or import your own files.")
    others = [progress.job_panel(view, other) for other in view.jobs.running() if other is not job]
    if job and job.state == "done" and job.message:
        view.query.values = {name: view.query.values[name] for name in _OUTLAST_A_JOB if name in view.query.values}
    upload = view.query.parsed("upload", Upload.find)
    unfitted = view.query.text("fit")
    is_busy = job is not None and job.state == "running"
    if unfitted in (entry.name for entry in entries):
        steps = [] if is_busy else [_settings(view, f"Fit {unfitted}", controls.action(view, "Fit", "fit"))]
    elif upload:
        steps = [] if is_busy else [_files(view, upload), *_understood(view, upload)]
    else:
        steps = [sources_card(view), _own_files(view)]
    jobs = html.Div([_own_job(view, job, entries), *others], className="content")
    return [lead, jobs, html.Div(steps, className="content"), _studies(view, entries)]


def _own_job(view: View, job: Job | None, entries: list[Entry]) -> Any:
    """One that has fitted a study ends with the way on, and with what was found in the data."""
    fitted = [entry.name for entry in entries if entry.state == "fitted"]
    if job is None or job.state != "done" or job.subject not in fitted:
        return progress.job_panel(view, job)
    study = open_study(job.subject)
    ending = [prose.notice(f"{job.title}: {job.message}", "success"), _way_on(view, study)]
    notes = html.Ul([html.Li(note) for note in study.about.notes], className="note")
    found = controls.folded(f"{words.counted(len(study.about.notes), 'note')} on the data", notes)
    return html.Div(
        [html.Div(ending, className="job-ending"), found if study.about.notes else None], className="content"
    )


def _way_on(view: View, study: FittedStudy) -> Any:
    path, asked, search = view.query.values.get("back", "").partition("?")
    if asked and path in ROUTES:
        return html.A(
            f"Back to {ROUTES[path].label}", href=view.bare_link(path, **Query(search).values), className="button"
        )
    keys = [each.key for each in study.districts if each.source.title.lower() == view.query.text("show")]
    shown = {"clusters": keys[0]} if keys else {}
    return html.A("Open the study", href=view.bare_link("", study=study.name, **shown), className="button")


def _own_files(view: View) -> Any:
    advice = prose.note(
        "Daily FFDI, the weather to compute it from, or any other daily quantity: NetCDF or GRIB grids, or CSV and "
        f"Excel tables of stations, zipped or not, up to {MAX_UPLOAD_BYTES / 1e9:g} GB. They stay on this server."
    )
    button = controls.file_button(view, "Upload data", "upload/values", MAX_UPLOAD_BYTES, several=True, quiet=True)
    return cards.card("Import your own files", advice, tools=button)


def _files(view: View, upload: Upload) -> Any:
    names = [path.name for path in upload.files("values")]
    listed = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
    buttons = controls.row(
        controls.file_button(view, "Add station coordinates (--sites)", "upload/sites", MAX_UPLOAD_BYTES, quiet=True),
        controls.file_button(view, "Add more data", "upload/values", MAX_UPLOAD_BYTES, several=True, quiet=True),
        html.A("Start again", href=view.link("data"), className="button quiet"),
    )
    coordinates = "".join(f". Coordinates: {path.name}" for path in upload.files("sites"))
    return cards.card("1. Choose files", html.P(f"{words.counted(len(names), 'file')}: {listed}{coordinates}"), buttons)


def _understood(view: View, upload: Upload) -> list[Any]:
    found = upload.previewed()
    options = import_form.chosen_options(view)
    is_current = found.get("options") == repr(options)
    corrections = [
        import_form.roles_table(view, found["columns"], options) if found.get("columns") else None,
        import_form.option_controls(view),
    ]
    again = controls.row(controls.action(view, "Read the files again", "read"))
    parts = [
        html.Div(preview(found) if "report" in found else None, className="content"),
        prose.notice(found["error"], "failure") if found.get("error") else None,
        html.Div(corrections, className="content")
        if found.get("error")
        else controls.folded("Correct a column's role, or how the files are read", *corrections),
        None if is_current else again,
    ]
    name = controls.text(view, "name", "Name of the study", view.query.text("name"))
    run = _settings(view, "3. Choose settings and run", name, controls.action(view, "Import and fit", "import"))
    return [cards.card("2. Check what was understood", *parts), run if "report" in found else None]


def _settings(view: View, title: str, *last: Any) -> Any:
    settings = settings_form.chosen_settings(view, Settings())
    chosen = controls.row(*settings_form.main_controls(view, settings), *settings_form.study_controls(view, settings))
    return cards.card(title, chosen, settings_form.advanced_controls(view, settings), controls.row(*last))


def _studies(view: View, entries: list[Entry]) -> Any:
    has_districts = not view.hosting.read_only and saved_path(SERVICES["districts"], "districts").exists()
    divisible = dataset_names() if has_districts else []

    def row(entry: Entry) -> list[Any]:
        ways = []
        if entry.state == "fitted" and entry.name in divisible:
            ways.append(controls.action(view, "Fit by district", f"by-district/{entry.name}", quiet=True))
        if entry.state in _READY:
            ways.append(html.A("Open", href=view.bare_link("", study=entry.name), className="button quiet"))
        if entry.state == "not fitted" and not view.hosting.read_only:
            ways.append(html.A("Fit", href=view.link("data", fit=entry.name), className="button quiet"))
        if entry.state != "shipped" and not view.hosting.read_only:
            warning = f"Remove '{entry.name}', with its daily values? This cannot be undone."
            ways.append(controls.action(view, "Remove", f"remove/{entry.name}", quiet=True, confirm=warning))
        name: list[Any] = [html.Strong(entry.name)]
        holds = prose.rich(entry.description)
        if entry.state == "shipped":
            label = study_label(entry.name)
            name = [html.Strong(label.title), html.Small(entry.name)]
            holds = [label.purpose]
        return [name, entry.state.capitalize(), holds, html.Div(ways, className="ways")]

    return cards.card(
        "Studies",
        tables.plain(
            ["Name", "State", "Holds", html.Div("Actions", className="ways")], map(row, entries), numeric=False
        ),
    )
