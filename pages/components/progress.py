"""Background jobs, as the reader sees them."""

from typing import Any

from dash import html

from core.api.serving import Cancelled, Job
from pages.common.view import View
from pages.components import controls, prose

READ_ONLY = "This server is read-only, so it takes no uploads, removals or long jobs."


def current_job(view: View) -> Job | None:
    return view.query.parsed("job", view.jobs.get)


def job_panel(view: View, job: Job | None, opens_study: bool = False) -> Any:
    if job is None or (job.state == "done" and not job.message):
        return None
    if job.state == "running":
        parts = [
            html.Strong(job.title),
            html.Div(job_progress(job), className="job-progress", **controls.attributes(data_job=job.id)),
            controls.action(view, "Cancel", f"cancel/{job.id}", quiet=True),
        ]
        return html.Div(parts, className="job")
    kind = {"done": "success", "failed": "failure", "cancelled": "caution"}[job.state]
    link = html.A("Open the study", href=view.bare_link("", study=job.subject), className="button")
    ending = prose.notice(job.message if job.state == "done" else f"{job.title}: {job.message}", kind)
    return html.Div([ending, link if opens_study and job.state == "done" else None], className="job-ending")


def job_progress(job: Job) -> list[Any]:
    left = f", about {job.seconds_left:.0f} s left" if job.seconds_left else ""
    bar = html.Progress(value=f"{job.share:.3f}", max="1", **controls.attributes(aria_label=job.title))
    return [bar, html.Span(f"{job.stage}: {job.share:.0%}{left}")]


def stopped_message(stop: Cancelled) -> Any:
    buttons = [
        html.Button(label, className="button quiet", **controls.attributes(data_waiting=name))
        for name, label in (("again", "Try again"), ("back", "Go back"))
    ]
    return html.Div(
        [html.H2(stop.title), html.P(prose.rich(str(stop))), html.Div(buttons, className="ways")], className="message"
    )
