"""How long a reader waits, measured in Chromium from their action to the frame that shows the last figure.

python -m benchmarks.browser [--home FOLDER --study NAME] [--pages overview,risk]
"""

import argparse
import statistics
import subprocess
import tempfile
import time

from tests.dashboard.driving import APP, Reader, chromium, serving

_REPEATS = 7
_PAGES = "overview,margins,risk,timeline,trees,distance,widespread,returns,elsewhere,crews,days,briefing,checks"

# Notes the time of the reader's last action, and of the frame after each thing that it causes to be drawn.
_STOPWATCH = """() => {
    const watch = (window.watch = { start: 0, end: 0, busy: 0 });
    const painted = () => {
        watch.busy++;
        requestAnimationFrame(() => setTimeout(() => { watch.end = performance.now(); watch.busy--; }));
    };
    for (const kind of ["click", "keydown"]) addEventListener(kind, (event) => (watch.start = event.timeStamp), true);
    new MutationObserver(painted).observe(document.body, { attributeFilter: ["data-drawn"] });
    const react = Plotly.react;
    Plotly.react = (...parts) => { watch.busy++; return react(...parts).finally(() => { painted(); watch.busy--; }); };
}"""


def timed(reader, action, *arguments):
    action(*arguments)
    while reader.page.evaluate("watch.busy > 0 || performance.now() - watch.end < 400"):
        reader.page.wait_for_timeout(100)
    return reader.page.evaluate("watch.end - watch.start")


def options_of(reader, label):
    reader.page.get_by_role("textbox", name=label, exact=True).click()
    reader.page.get_by_role("option").first.wait_for()
    names = reader.page.get_by_role("option", selected=False).all_inner_texts()
    reader.page.keyboard.press("Escape")
    return names


def clusters_of(reader):
    return [name for name in options_of(reader, "Region") if "," in name]


def show(what, times):
    print(f"{what:52} median {statistics.median(times):6.0f} ms   slowest {max(times):6.0f} ms", flush=True)


def open_watched(reader, link):
    reader.open(link).page.evaluate(_STOPWATCH)
    reader.page.wait_for_timeout(500)


def start_and_refit(browser, home, study):
    started = time.monotonic()
    with serving(home) as address:
        reader = Reader(browser, address).open(f"?study={study}")
        show("From the command to the first page", [1000 * (time.monotonic() - started)])
        reader.page.evaluate(_STOPWATCH)
        reader.page.wait_for_timeout(3000)  # a reader's glance at the first page
        show("First refit after a start, 3 s later", [timed(reader, reader.click, "Refit")])
        thresholds = options_of(reader, "Threshold")
        show("Refit with another threshold", [timed(reader, reader.choose, "Threshold", name) for name in thresholds])
        reader.page.close()


def browse(browser, home, study, pages):
    with serving(home) as address:
        reader = Reader(browser, address)
        reader.open(f"refit?study={study}&seed=1")  # waits out the start
        regions = clusters_of(reader)
        for index, page in enumerate(pages):
            open_watched(reader, f"{page.replace('overview', '')}?study={study}")
            fresh = (regions * 20)[index * _REPEATS :][:_REPEATS]
            show(f"{page}: another region", [timed(reader, reader.choose, "Region", name) for name in fresh])
            windows = options_of(reader, "Later window")[-_REPEATS:]
            show(f"{page}: another window", [timed(reader, reader.choose, "Later window", name) for name in windows])
        for link, sliders in (
            ("widespread?", ("Level", "Share")),
            ("widespread?show=map&", ("Level", "Share")),
            ("elsewhere?", ("Here",)),
            ("crews?", ("Level",)),
        ):
            if link.partition("?")[0] in pages:
                open_watched(reader, f"{link}study={study}")
                for slider in sliders:
                    show(
                        f"{link[:-1]}: slider {slider}", [timed(reader, reader.nudge, slider) for _ in range(_REPEATS)]
                    )
        assert not reader.errors, reader.errors


def help_time():
    started = time.monotonic()
    subprocess.run([*APP, "--help"], check=True, capture_output=True)
    return 1000 * (time.monotonic() - started)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--home", help="a data folder that holds the study; by default an empty one")
    parser.add_argument("--study", default="demo")
    parser.add_argument("--pages", default=_PAGES)
    chosen = parser.parse_args()
    show("firetail --help", [help_time() for _ in range(_REPEATS)])
    with tempfile.TemporaryDirectory() as empty, chromium() as browser:
        start_and_refit(browser, chosen.home or empty, chosen.study)
        browse(browser, chosen.home or empty, chosen.study, chosen.pages.split(","))


if __name__ == "__main__":
    main()
