"""Take the screenshots in docs/images from the demo's report. It needs Chromium.

emgclean demo -o demo && python tools/report_images.py demo
"""

import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))

PAGES = {
    "report-cohort.png": ("index.html", "#by-method"),
    "report-recording.png": ("recordings/sim03_150N.html", "[data-picture=spectra]"),
}
"""Each image's page, and the element with which it ends."""
TABLE_PX = 196
"""The table of recordings scrolls. Cut short, it leaves room for what follows."""


def main(out: Path) -> None:
    from support.browser import WINDOW, Reader, chromium, resize

    with tempfile.TemporaryDirectory() as downloads, chromium(downloads) as driver:
        reader = Reader(driver, Path(downloads))
        for name, (page, last) in PAGES.items():
            reader.open(out.absolute() / "report" / page)
            reader.js(
                f"document.querySelector('#table .scroll')?.style.setProperty('height', '{TABLE_PX}px')"
            )
            reader.draw_all()
            bottom = reader.js("return arguments[0].getBoundingClientRect().bottom", reader.one(last))
            resize(driver, WINDOW[0], round(bottom))
            reader.settle()
            driver.save_screenshot(ROOT / "docs" / "images" / name)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
