"""How long the dashboard keeps a person waiting, in a real browser with real mouse clicks.

python -m benchmarks.dashboard SHARED_FOLDER [CASE ...] [--only choosing|editing]
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from core.inputs.storage import SAMPLES
from tests.support.dashboard_server import running_dashboard
from tests.support.driver import Tab, open_browser

SOLVE_FOR = {"milan-2000": "30 s"}  # others for 10 s
CASES = {"choosing": ["milan-300", "milan-2000"], "editing": ["town-1000"]}
EDITS = 5  # of each kind
CLICKS = 8
SLIDES = (("Battery rate", 0.4), ("Carpool incentive", 0.45), ("Battery rate", 0.6), ("Carpool incentive", 0.15))

# Starts the page's own clock at the next release of the mouse, and stops it in the frame after each condition holds.
STOPWATCH = """(conditions) => {
  const scene = () => document.querySelector("iframe[title*=st_folium]").contentWindow.greyzone.state.scene;
  const status = () => document.querySelector(".st-key-status").innerText;
  const [firstScene, firstLine] = [scene(), status().split("\\n")[0]];
  const revalued = () => status().split("\\n")[0] !== firstLine;
  const figures = () => document.querySelector(".st-key-panel-in-service .gz-figures")?.textContent;
  const firstFigures = figures();
  const tests = {
    figures: () => figures() !== firstFigures,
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


def choosing(tab: Any) -> dict[str, list[float]]:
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


def editing(tab: Any) -> dict[str, list[float]]:
    """The three figures and the count of broken rules are one element of the page."""
    riders = [row for row in tab.download_rows() if row["mode"] == "bus"]
    tab.press("Adopt")
    laps: dict[str, list[list[float]]] = defaultdict(list)

    def edit(name: str, button: str) -> None:
        laps[name].append(timed(tab, tab.button(button).click, "figures", "routes"))

    for rider in riders[:: len(riders) // EDITS][:EDITS]:
        tab.select("Person", rider["name"] or rider["id"])
        tab.select("To the stop", riders[-1]["board_at"])
        edit("Moving a person", "Move")
        tab.press("Undo")
        tab.select("Route", f"{rider['vehicle']}:")
        edit("Dropping a call", "Drop this call")
        edit("Undo", "Undo")
    return {
        f"{name}, to {end}": [lap[at] for lap in tries]
        for name, tries in laps.items()
        for at, end in enumerate(("the figures and broken rules", "the map"))
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--only", choices=list(CASES))
    arguments = parser.parse_args()
    print("| scenario | step | tries | median (s) | slowest (s) |\n|---|---|--:|--:|--:|")
    parts = [part for part in (choosing, editing) if arguments.only in (None, part.__name__)]
    for measure, case in ((part, case) for part in parts for case in arguments.cases or CASES[part.__name__]):
        source = case if case in SAMPLES else (arguments.shared / "cases" / case).resolve()
        with (
            tempfile.TemporaryDirectory() as home,
            running_dashboard(source, Path(home)) as server,
            open_browser() as browser,
        ):
            tab = Tab(browser.new_context(viewport={"width": 1440, "height": 900}), server.url)
            tab.solve(SOLVE_FOR.get(case, "10 s"))
            for step, seconds in measure(tab).items():
                print(
                    f"| `{case}` | {step} | {len(seconds)} | {median(seconds):.2f} | {max(seconds):.2f} |", flush=True
                )


if __name__ == "__main__":
    main()
