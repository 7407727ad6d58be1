"""Starting the real server and driving its pages, for tests and benchmarks."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import sync_playwright

from tests.browsers import browser_on_path

APP = [sys.executable, str(Path(__file__).resolve().parents[2] / "app.py")]
PATIENCE_MS = 180_000  # a first fit on a new machine compiles the kernels

_IS_DRAWN = """() =>
    document.body.dataset.drawn === location.pathname + location.search
    && !document.querySelector('#page[data-loading], .dash-graph--pending')"""


@contextlib.contextmanager
def serving(home, *options, command=APP, **process_options):
    """Yield the address of a server on a free loopback port. Its log must end without a traceback."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        with log.open("w") as stream:
            environment = process_options.pop("env", os.environ) | {"FIRETAIL_HOME": str(home)}
            arguments = [*command, "--port", "0", *options]
            server = subprocess.Popen(arguments, env=environment, stderr=stream, **process_options)
        try:
            while not (found := re.search(r"http://\S+", log.read_text())):
                assert server.poll() is None, log.read_text()
                time.sleep(0.02)
            yield found[0]
        finally:
            server.terminate()
            server.wait(60)
        assert "Traceback" not in log.read_text(), log.read_text()


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        # With none on PATH, Playwright falls back on its own, from `playwright install chromium`.
        browser = playwright.chromium.launch(executable_path=browser_on_path())
        yield browser
        browser.close()


class Reader:
    """One person's tab. It keeps every console error and every request to another address."""

    still_seconds = 0.0
    """How long to leave the page alone after an action. Polling it takes processor time from it."""
    reloads = True
    """Whether `open` loads the page afresh, or follows the link as a click would."""

    def __init__(self, browser, address, width=1280, height=720, touch=False):
        self.address, self.errors, self.outside = address, [], []
        self.page = browser.new_context(viewport={"width": width, "height": height}, has_touch=touch).new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        own = (address, "data:", "blob:")
        self.page.on("request", lambda sent: sent.url.startswith(own) or self.outside.append(sent.url))

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.page.context.close()
        assert failure or not self.errors + self.outside, self.errors + self.outside

    def forgive(self, status):
        """The console reports every refusal, even one that the page goes on to explain."""
        self.errors[:] = [error for error in self.errors if f"status of {status}" not in error]

    def open(self, link):
        if self.reloads or not self.page.url.startswith(self.address):
            self.page.goto(self.address + link)
        else:
            self.page.evaluate("link => firetail.go(link)", self.address + link)
        return self.wait()

    def wait(self):
        # Playwright's own wait_for_function needs eval, which the page's security policy forbids.
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not self.page.evaluate(_IS_DRAWN):
            assert time.monotonic() < deadline, f"{self.page.url} was never drawn"
            self.page.wait_for_timeout(25)
        return self

    @contextlib.contextmanager
    def moving(self):
        """Around an action that leads to another URL."""
        before = self.page.url
        yield
        time.sleep(self.still_seconds)
        self.page.wait_for_url(lambda url: url != before, wait_until="commit")
        self.wait()

    def click(self, name, role="link"):
        with self.moving():
            self.page.get_by_role(role, name=name, exact=True).first.click()

    def choose(self, label, option):
        with self.moving():
            self.page.get_by_role("combobox", name=label, exact=True).select_option(label=option)

    def chosen(self, label):
        return self.page.get_by_role("combobox", name=label, exact=True).locator(":checked").inner_text()

    def find_town(self, typed):
        field = self.page.get_by_role("combobox", name="Find a town")
        field.fill(typed)
        with self.moving():
            field.press("Enter")

    def enter(self, label, text):
        field = self.page.get_by_role("textbox", name=label)
        field.fill(text)
        with self.moving():
            field.press("Enter")

    def nudge(self, label, key="ArrowRight"):
        with self.moving():
            self.page.get_by_role("slider", name=re.compile(f"^{label}")).press(key)

    def upload(self, button, *paths):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name=button).click()
        chooser.value.set_files(paths)

    def press(self, button):
        self.page.get_by_role("button", name=button, exact=True).first.click()

    def see(self, text):
        self.page.get_by_text(text).first.wait_for()
        self.wait()

    def traces(self, figure):
        return self.page.locator(f"#figure-{figure} .js-plotly-plot").evaluate(
            "plot => plot._fullData.map(({ name, type, x, y }) => ({ name, type, x: [...x ?? []], y: [...y ?? []] }))"
        )

    def pixel(self, figure, lon, lat):
        """Where a position of a map's first panel is on the screen."""
        host = self.page.locator(f"#figure-{figure}")
        host.scroll_into_view_if_needed()
        return host.evaluate(
            """(host, [lon, lat]) => {
                const { scale, scenes } = firetail.maps.paintedIn(host), box = host.getBoundingClientRect();
                const { x, y } = firetail.maps.at(scenes[0].projection, lon, lat);
                return [box.left + scale * x, box.top + scale * y];
            }""",
            [float(lon), float(lat)],
        )

    def point_at(self, figure, lon, lat):
        x, y = self.pixel(figure, lon, lat)
        self.page.mouse.move(x - 1, y)
        self.page.mouse.move(x, y)
        self.page.locator(".over-link").wait_for()

    def click_map(self, figure, lon, lat):
        self.point_at(figure, lon, lat)
        with self.moving():
            self.page.mouse.down()
            self.page.mouse.up()

    def download(self, card, kind):
        with self.page.expect_download() as download:
            self.page.locator(f"[data-card={card}] .downloads").get_by_text(kind).click()
        return download.value

    def text(self, selector="main"):
        shown = " ".join(self.page.locator(selector).all_inner_texts())
        return shown.replace("\N{WORD JOINER}", "").replace("\n", " ")

    def serious_violations(self):
        found = Axe().run(self.page).response["violations"]
        return [(v["id"], v["nodes"][0]["html"][:200]) for v in found if v["impact"] in ("serious", "critical")]

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))
