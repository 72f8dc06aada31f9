"""How reading grows with the input, and how quickly too much is refused.

python -m benchmarks.readers SHARED_FOLDER [growth] [refusals] [uploads]
"""

import contextlib
import csv
import io
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import geopandas
import pandas as pd
import psutil

from benchmarks.harness import print_table
from core.errors import InputError
from core.inputs.readers import Choices, Question, read_file
from core.inputs.readers.files import MAX_FILE_BYTES, MAX_ROWS, MAX_VERTICES, MEGABYTE, zip_of
from core.inputs.storage import save_scenario
from core.scenario import Scenario

PEOPLE = (5_000, 50_000)
CAP_S, CAP_MB = 20.0, 1_000.0
Row = list[object]


def staff(count: int) -> pd.DataFrame:
    draw = random.Random(count).uniform
    rows = [(f"w{n}", draw(45.4, 45.55), draw(9.08, 9.3), f"Person {n}", 4 * (n % 3 == 0)) for n in range(count)]
    return pd.DataFrame(rows, columns=["id", "lat", "lon", "name", "car_seats"])


def saved(table: pd.DataFrame, path: Path) -> bytes:
    if path.suffix == ".csv":
        table.to_csv(path, index=False)
    elif path.suffix == ".xlsx":
        table.to_excel(path, index=False)
    else:
        points = geopandas.points_from_xy(table.lon, table.lat)
        layer = geopandas.GeoDataFrame(table.drop(columns=["lat", "lon"]), geometry=points, crs=4326)
        layer.to_file(path, driver=path.suffix[1:])
    return path.read_bytes()


def cpu_s(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def capped(*arguments: object) -> tuple[int, float, float, str]:
    """Exit code, seconds, peak MB and first message of a command, which is killed if it passes a cap."""
    with tempfile.TemporaryFile() as messages:
        began, peak_mb = time.monotonic(), 0.0
        command = [sys.executable, "-m", "core.cli", *map(str, arguments)]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=messages)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak_mb = max(peak_mb, process.memory_info().rss / 1e6)
                if peak_mb > CAP_MB or sum(process.cpu_times()[:2]) > CAP_S:
                    process.kill()
            time.sleep(0.02)
        messages.seek(0)
        return process.returncode, time.monotonic() - began, peak_mb, messages.readline().decode(errors="replace")


def growth(folder: Path) -> Iterator[Row]:
    """Beside the time that pandas or GeoPandas takes only to parse the larger file."""
    for suffix in ("csv", "xlsx", "geojson", "kml", "gpkg"):
        small, large = (saved(staff(count), folder / f"{count}.{suffix}") for count in PEOPLE)
        times = [cpu_s(partial(read_file, "f", content, "employees")) for content in (small, small, large)][1:]
        peer = {"csv": pd.read_csv, "xlsx": pd.read_excel}.get(suffix, geopandas.read_file)
        peer_s = cpu_s(partial(peer, folder / f"{PEOPLE[1]}.{suffix}"))
        yield [suffix, *(f"{s:.2f}" for s in times), f"{times[1] / times[0]:.1f}", f"{peer_s:.2f}"]


def checks(folder: Path) -> Iterator[Row]:
    for count in PEOPLE:
        rows = staff(count).rename(columns={"lat": "y", "lon": "x"}).to_dict("records")
        spots = [{key: row[key] for key in ("id", "x", "y")} for row in rows]
        shuttle = {
            "id": "ev",
            "role": "shuttle",
            "power": "electric",
            "seats": 12,
            "battery_kwh": 44,
            "kwh_per_km": 0.4,
        }
        fleet = [{"id": "bus", "role": "bus", "power": "fuel", "seats": 50}, shuttle]
        tables = {"employees": rows, "stops": spots[:500], "entries": spots[500:508], "fleet": fleet}
        save_scenario(
            Scenario.model_validate(tables | {"places": {"workplace": {"x": 9.19, "y": 45.47}}}), folder / "a"
        )
        code, seconds, peak_mb, _ = capped("check", folder / "a")
        yield [f"{count:,}", code, f"{seconds:.1f}", f"{peak_mb:.0f}"]


def refusals(folder: Path) -> Iterator[Row]:
    draw = random.Random(0).random
    files: dict[str, Callable[[], bytes]] = {
        "a file that is too large": lambda: bytes(MAX_FILE_BYTES + 1),
        "a small zip of 400 MB": lambda: zip_of({"a.csv": bytes(400 * MEGABYTE)}),
        "a million rows": lambda: b"lat,lon\n" + b"45.5,9.2\n" * (4 * MAX_ROWS),
        "one endless line": lambda: b"lat,lon\n" + b"," * (90 * MEGABYTE),
        "ten million vertices": lambda: b'{"coordinates":[' + b"[1,2]," * (5 * MAX_VERTICES),
        "nested JSON": lambda: b"[" * MEGABYTE,
        "nested KML": lambda: b"<kml>" + b"<Folder>" * MEGABYTE,
        "a scribbled zone": lambda: json.dumps(
            {"type": "Polygon", "coordinates": [[[draw(), draw()] for _ in range(100_000)]]}
        ).encode(),
    }
    for name, make in files.items():
        (path := folder / "input").write_bytes(make())
        code, seconds, peak_mb, message = capped("read", path, "--as", "zone")
        yield [
            name,
            "yes" if code == 2 and "limit" in message else f"NO (exit {code})",
            f"{seconds:.1f}",
            f"{peak_mb:.0f}",
        ]


def uploads(folder: Path) -> Iterator[Row]:
    """Other people's files, beside what is known to be in them. A question is answered as its owner would."""
    for known in csv.DictReader(io.StringIO((folder / "expected.csv").read_text(encoding="utf-8"))):
        read = partial(read_file, "f", (folder / known["file"]).read_bytes())
        reader = partial(read, "zone") if known["kind"] == "polygons" else partial(read, "stops")
        try:
            asked, reading = "", reader()
        except Question as question:
            asked = question.choice
            answer = {"crs": known["source_crs"], "features": "all"}.get(asked) or next(iter(question.options))
            reading = reader(Choices.model_validate({asked: answer}))
        except InputError as error:
            yield [known["file"], f"refused: {error.faults[0].cause}", "", "", ""]
            continue
        first = [float(known["first_lon"]), float(known["first_lat"])]
        found = reading.zone or geopandas.points_from_xy([reading.records[0].x], [reading.records[0].y])[0]
        off_m = 111_200 * found.distance(geopandas.points_from_xy(first[:1], first[1:])[0])
        yield [known["file"], f"{reading.count} of {known['count']}", asked, len(reading.suspects), f"{off_m:.1f}"]


def main() -> None:
    shared, parts = Path(sys.argv[1]), sys.argv[2:] or ["growth", "refusals", "uploads"]
    with tempfile.TemporaryDirectory() as scratch:
        if "growth" in parts:
            sizes = [f"{count:,} people (CPU s)" for count in PEOPLE]
            print_table(["format", *sizes, "ratio", "pandas or GeoPandas, parsing only"], growth(Path(scratch)))
            print_table(["`greyzone check`, people", "exit", "s", "MB"], checks(Path(scratch)))
        if "refusals" in parts:
            refused = f"refused within {CAP_S:.0f} CPU s and {CAP_MB:.0f} MB"
            print_table(["input", refused, "s", "MB"], refusals(Path(scratch)))
    if "uploads" in parts:
        headers = ["file", "rows or features", "asked for", "suspect rows", "first position off by at most (m)"]
        print_table(headers, uploads(shared / "public" / "uploads"))


if __name__ == "__main__":
    main()
