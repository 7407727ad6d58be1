"""Pressing a page's buttons without a browser, as its script does."""

from urllib.parse import parse_qsl, urlencode, urlsplit

from core.api.serving import Job, Jobs
from core.errors import FiretailError
from pages.server.dashboard import build_dashboard
from pages.server.hosting import Hosting
from tests.pages.reading import Drawn


class JobsAtOnce(Jobs):
    """Each runs to its end in this process, which has the engine loaded already."""

    def start(self, title, subject, work, *arguments):
        job = self._jobs[str(len(self._jobs))] = Job(title, subject, None, id=str(len(self._jobs)))
        try:
            job.end("done", work(lambda *_: None, *arguments))
        except FiretailError as error:
            job.end("failed", str(error))
        return job


class Clerk:
    def __init__(self, jobs):
        self.jobs = jobs
        self.client = build_dashboard(Hosting(), jobs).server.test_client()

    def open(self, link, **changes):
        address = urlsplit(link)
        self.link = f"{address.path}?{urlencode(dict(parse_qsl(address.query)) | changes)}"
        self.page = Drawn(self.link, self.jobs)
        return self

    def set(self, **changes):
        return self.open(self.link, **changes)

    def text(self, kind="Main"):
        return self.page.text(kind)

    def buttons(self, label, path=""):
        """Those with this text or label for screen readers, whose action's path ends so."""
        return [
            button
            for button in self.page.find("Button")
            if label in (button.children, getattr(button, "aria-label", None)) and _action(button).endswith(path)
        ]

    def press(self, label, path=""):
        return self.open(self._post(self.buttons(label, path)[0]))

    def upload(self, label, *files, path=""):
        button = self.buttons(label, path)[0]
        for more, file in zip(reversed(range(len(files))), files, strict=True):
            self.link = self._post(button, file.read_bytes(), file=file.name, more=more)
        return self.open(self.link)

    def _post(self, button, content=None, **more):
        query = urlencode(dict(parse_qsl(urlsplit(self.link).query)) | more)
        reply = self.client.post(f"{_action(button)}?{query}", data=content).json
        if "error" in reply:
            raise FiretailError(reply["error"])
        return reply["go"] or self.link


def _action(button):
    return getattr(button, "data-post", None) or getattr(button, "data-upload", "")
