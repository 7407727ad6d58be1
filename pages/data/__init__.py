"""The studies on this server, and the ways to bring in more data: adding, importing and fetching."""

from typing import Any

from dash import html

from core.api.library import Entry, Upload, catalogue
from core.api.serving import Job
from core.api.study import study_to_show
from core.wording import counted
from pages.common.contents import ROUTES
from pages.common.query import Query
from pages.common.view import View
from pages.components import controls, progress, prose
from pages.data.import_form import without_flags
from pages.data.sources import sources_card
from pages.data.steps import fit_card, own_files_card, upload_cards
from pages.data.studies import READY, holds, studies_card, undo_button

_OUTLAST_A_JOB = ("study", "job", "back", "show", "add_to")


def render(view: View) -> list[Any]:
    entries = catalogue()
    job = progress.current_job(view)
    ready = sum(entry.state in READY for entry in entries)
    count = f"{ready} {'study is' if ready == 1 else 'studies are'} ready to open."
    if view.hosting.read_only:
        return [prose.answer(count), prose.notice(progress.READ_ONLY, "plain"), studies_card(view, entries)]
    lead = prose.answer(count, "Add the latest observations to one, import your own files, or fetch public data.")
    news = [_own_job(view, job, entries), _restored(view, entries)]
    news += [progress.job_panel(view, other) for other in view.jobs.running() if other is not job]
    if job and job.state == "done" and job.message:
        view.query.values = {name: view.query.values[name] for name in _OUTLAST_A_JOB if name in view.query.values}

    upload = view.query.parsed("upload", Upload.find)
    is_busy = job is not None and job.state == "running"
    if (unfitted := view.query.text("fit")) in (entry.name for entry in entries):
        parts = [] if is_busy else [fit_card(view, unfitted)]
    elif upload:
        parts = [] if is_busy else upload_cards(view, upload, entries)
    else:
        parts = [studies_card(view, entries), own_files_card(view), sources_card(view)]
    return [lead, html.Div(news, className="content"), html.Div(parts, className="content")]


def _own_job(view: View, job: Job | None, entries: list[Entry]) -> Any:
    """One that has changed a study ends with the way on, and with what was found in the data."""
    if job and job.state == "failed":
        return html.Div(prose.notice(f"{job.title}: {without_flags(job.message)}", "failure"), className="job-ending")
    if job is None or job.state != "done" or (job.subject, "fitted") not in ((e.name, e.state) for e in entries):
        return progress.job_panel(view, job)
    study = study_to_show(job.subject)
    ending = [prose.notice(job.message, "success"), _way_on(view, job.subject)]
    if view.query.text("add_to") == job.subject:
        return html.Div([*ending, undo_button(view, job.subject)], className="job-ending")
    notes = [html.Li(without_flags(note)) for note in study.about.notes]
    found = controls.folded(f"{counted(len(notes), 'note')} on the data", html.Ul(notes, className="note"))
    return html.Div([html.Div(ending, className="job-ending"), found if notes else None], className="content")


def _way_on(view: View, name: str) -> Any:
    path, asked, search = view.query.values.get("back", "").partition("?")
    if asked and path in ROUTES:
        back = view.bare_link(path, **Query(search).values)
        return html.A(f"Back to {ROUTES[path].label}", href=back, className="button")
    # Sets of districts have the keys −1, −2, …, so the lowest is the newest.
    shown = {"clusters": min(study_to_show(name).clusters)} if view.query.text("show") == "districts" else {}
    return html.A("Open the study", href=view.bare_link("", study=name, **shown), className="button")


def _restored(view: View, entries: list[Entry]) -> Any:
    entry = next((entry for entry in entries if entry.name == view.query.text("restored")), None)
    return prose.notice(f"'{entry.name}' is as it was. {holds(entry)}", "success") if entry else None
