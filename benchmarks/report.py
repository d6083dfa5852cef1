"""The report's size, and the time to make it and to draw it, for saved plans.

    python benchmarks/report.py PLAN_FOLDER...

It needs the `dev` extra, and `chromium` on the PATH.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from parcelnet import load_plan
from parcelnet.discretize.network import travel_of
from parcelnet.pipelines.report.render import render_report

# Reading a pixel back waits until the canvas has really been painted.
PAINTED = "document.getElementById('map')?.getContext('2d').getImageData(0, 0, 1, 1).width"
SWITCH = f"""box => {{
  const start = performance.now();
  box.click(); {PAINTED};
  const taken = performance.now() - start;
  box.click(); {PAINTED};
  return taken / 1000;
}}"""


def time_in_browser(browser: Browser, file: Path) -> tuple[float, float]:
    """Seconds to open a page and paint its map, and to redraw it after the slowest switch."""
    page = browser.new_page(viewport={"width": 1440, "height": 900}, offline=True)
    start = time.perf_counter()
    page.goto(file.as_uri())
    page.evaluate(PAINTED)
    opening = time.perf_counter() - start
    switches = [box.evaluate(SWITCH) for box in page.locator("#layers input").all()]
    page.close()
    return opening, max(switches, default=0.0)


def measure(folder: str, browser: Browser, file: Path) -> str:
    plan = load_plan(folder)
    travel_of(plan).main_roads()  # a run has the roads loaded by the time that it reports
    start = time.process_time()
    file.write_text(render_report(plan, plan.validation), encoding="utf-8")
    making = time.process_time() - start
    opening, switching = time_in_browser(browser, file)
    return (
        f"| {Path(folder).name} | {len(plan.zones):,} | {file.stat().st_size / 1e6:.1f} MB "
        f"| {making:.1f} s | {opening:.1f} s | {switching:.2f} s |"
    )


def main() -> None:
    if len(sys.argv) < 2 or shutil.which("chromium") is None:
        sys.exit(__doc__)
    print("| Plan | Zones | Size | CPU time to make | Open and draw | Slowest layer switch |")
    print("|---|--:|--:|--:|--:|--:|")
    with sync_playwright() as driver, tempfile.TemporaryDirectory() as scratch:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        for folder in sys.argv[1:]:
            print(measure(folder, browser, Path(scratch) / "report.html"), flush=True)
        browser.close()


if __name__ == "__main__":
    main()
