"""Retake the manual's pictures, by following the guide's steps in a browser.

python -m benchmarks.picture [NAME ...]
"""

import argparse
import io
import tempfile
from pathlib import Path

from PIL import Image

import firetail
from tests.manual import DOCS, EXAMPLE_DISTRICTS, example_forecast
from tests.pages.driving import Reader, chromium, serving

_WIDTH = 1280
_HEIGHT = 800
_COLOURS = 256  # a palette makes the file a third of the size


def first_map(reader: Reader, _: Path) -> None:
    reader.open("?study=stations").page.locator("canvas[role=img]").wait_for()


def week(reader: Reader, _: Path) -> None:
    reader.open("season?study=stations&region=VIC")
    reader.page.get_by_role("textbox", name="Paste a forecast").fill(example_forecast())
    reader.click("Read it", role="button")


def town(reader: Reader, _: Path) -> None:
    reader.open("?study=stations").find_town("Mildura")


def fleet(reader: Reader, _: Path) -> None:
    reader.open("resourcing?study=stations&region=VIC").click("Fleet size")
    for state, units in {"New South Wales": "12", "South Australia": "6", "Tasmania": "4"}.items():
        reader.enter(f"{state} needs", units)


def change(reader: Reader, _: Path) -> None:
    reader.open("change?study=acorn-heat&region=all")


def data(reader: Reader, folder: Path) -> None:
    firetail.open_study("stations").table("values").to_csv(folder / "mine.csv", index=False)
    reader.open("data").upload("Upload data", folder / "mine.csv")
    reader.see("No cap found")


def districts(reader: Reader, _: Path) -> None:
    reader.open("resourcing?study=stations&show=map").upload("Upload your districts", EXAMPLE_DISTRICTS)
    reader.see("Example north-west has the most")


# The districts come last, because they change the study.
_PICTURES = {
    "map": first_map,
    "week": week,
    "town": town,
    "fleet": fleet,
    "change": change,
    "data": data,
    "districts": districts,
}


def save(reader: Reader, path: Path) -> None:
    picture = Image.open(io.BytesIO(reader.page.screenshot())).convert("RGB")
    picture.quantize(_COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Any of {', '.join(_PICTURES)}. By default, all.")
    names = parser.parse_args().names or list(_PICTURES)
    if unknown := set(names) - set(_PICTURES):
        parser.error(f"There is no picture named {', '.join(sorted(unknown))}.")
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder) / "home") as address, chromium() as browser:
        for name, follow_steps in _PICTURES.items():
            if name in names:
                with Reader(browser, address, _WIDTH, _HEIGHT) as reader:
                    follow_steps(reader, Path(folder))
                    save(reader.wait(), DOCS / "pictures" / f"{name}.png")


if __name__ == "__main__":
    main()
