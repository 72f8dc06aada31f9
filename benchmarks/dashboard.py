"""How long the dashboard keeps a person waiting, in a real browser with real mouse clicks.

python -m benchmarks.dashboard SHARED_FOLDER [CASE ...]
"""

import argparse
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from core.inputs.storage import SAMPLES
from tests.support.dashboard_server import running_dashboard
from tests.support.driver import Tab, open_browser

SOLVE_FOR = {"sample": "10 s", "milan-2000": "30 s"}
CLICKS = 8
SLIDES = (("Battery rate", 0.4), ("Carpool incentive", 0.45), ("Battery rate", 0.6), ("Carpool incentive", 0.15))

# Starts the page's own clock at the next release of the mouse, and stops it in the frame after each condition holds.
STOPWATCH = """(conditions) => {
  const scene = () => document.querySelector("iframe[title*=st_folium]").contentWindow.greyzone.state.scene;
  const status = () => document.querySelector(".st-key-status").innerText;
  const [firstScene, firstLine] = [scene(), status().split("\\n")[0]];
  const revalued = () => status().split("\\n")[0] !== firstLine;
  const tests = {
    routes: () => scene() !== firstScene,
    revalued,
    front: () => revalued() && status().includes("now chosen"),
    redrawn: () => /Why, and what would help|Nobody:/.test(document.body.innerText),
  };
  window.laps = new Promise((done) => document.addEventListener("pointerup", async ({ timeStamp }) => {
    const laps = [];
    for (const name of conditions) {
      while (!tests[name]()) await new Promise((later) => setTimeout(later, 15));
      await new Promise(requestAnimationFrame);
      laps.push((performance.now() - timeStamp) / 1000);
    }
    done(laps);
  }, { once: true, capture: true }));
}"""


def timed(tab: Any, act: Callable[[], object], *conditions: str) -> list[float]:
    tab.page.evaluate(STOPWATCH, conditions)
    act()
    laps = tab.page.evaluate("window.laps")
    tab.settle()
    tab.page.wait_for_timeout(1000)  # a person looks before the next click
    return laps


def measure(tab: Any, solve_for: str) -> dict[str, list[float]]:
    tab.solve(solve_for)
    plans = [plan for plan in tab.front_pixels() if plan != tab.plan_id][:CLICKS]
    seconds = {
        "Click on the 3-D front to its routes": [
            timed(tab, partial(tab.click_front, plan), "routes")[0] for plan in plans
        ]
    }
    slides = [timed(tab, partial(tab.slide, *slide), "revalued", "front") for slide in SLIDES]
    seconds["Slider to the plan valued again"] = [laps[0] for laps in slides]
    seconds["Slider to the new front"] = [laps[1] for laps in slides]
    seconds["Slider back to a value already tried"] = timed(tab, partial(tab.slide, *SLIDES[1]), "front")
    seconds["Baseline: opening a tab that computes nothing"] = timed(
        tab, tab.page.get_by_role("tab", name="Unserved").click, "redrawn"
    )
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("cases", nargs="*", default=list(SOLVE_FOR))
    arguments = parser.parse_args()
    print("| scenario | step | tries | median (s) | slowest (s) |\n|---|---|--:|--:|--:|")
    for case in arguments.cases:
        source = case if case in SAMPLES else (arguments.shared / "cases" / case).resolve()
        with (
            tempfile.TemporaryDirectory() as home,
            running_dashboard(source, Path(home)) as server,
            open_browser() as browser,
        ):
            tab = Tab(browser.new_context(viewport={"width": 1440, "height": 900}), server.url)
            for step, seconds in measure(tab, SOLVE_FOR.get(case, "10 s")).items():
                print(
                    f"| `{case}` | {step} | {len(seconds)} | {median(seconds):.2f} | {max(seconds):.2f} |", flush=True
                )


if __name__ == "__main__":
    main()
