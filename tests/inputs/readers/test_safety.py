"""Files that are too large, damaged, or refer to other sources get a message."""

import contextlib
import gzip
import io
import random
import sqlite3
import zipfile
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import Polygon, box

from core.errors import InputError
from core.inputs.readers import Choices, read_file
from core.inputs.readers.files import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS, MAX_VERTICES, MAX_ZIP_MEMBERS
from tests.support.uploads import (
    CSV,
    PAGE,
    ROWS,
    WORKBOOKS,
    XML_2003,
    geojson,
    staff_frame,
    staff_kml,
    workbook,
    written_by_gdal,
    zipped,
)


def scribble():
    draw = random.Random(0).random
    return geojson(({}, Polygon([(draw(), draw()) for _ in range(3000)])))


TOO_MUCH = {
    "MB": lambda: gzip.compress(bytes(MAX_FILE_BYTES + 1), 1),
    "rows": lambda: b"lat,lon\n" + b"1,2\n" * (MAX_ROWS + 1),
    "columns": lambda: b"lat,lon" + b",a" * MAX_COLUMNS + b"\n1,2",
    "characters in a line": lambda: b"lat,lon\n" + b"," * 2_000_000,
    "files": lambda: zipped({f"{n}.csv": "" for n in range(MAX_ZIP_MEMBERS + 1)}),
    "archives": lambda: gzip.compress(gzip.compress(gzip.compress(CSV.encode()))),
    "vertices": lambda: b'{"coordinates":[' + b"[1,2]," * MAX_VERTICES,
    "levels of nesting in JSON": lambda: b"[" * 100_000,
    "levels of nesting in XML": lambda: b"<kml>" + b"<Folder>" * 100_000,
    "crossings": scribble,
}


@pytest.mark.parametrize("things", TOO_MUCH)
def test_a_passed_limit_is_named(things):
    with pytest.raises(InputError, match=f"limit of [0-9,]+ {things.split()[0]}"):
        read_file("f", TOO_MUCH[things](), "zone")


def test_a_zip_is_refused_by_its_declared_size_and_not_believed_beyond_it():
    content = bytearray(zipped({"a.csv": CSV * 100}))
    size_at = content.rindex(b"PK\x01\x02") + 24
    for size, cause in ((MAX_FILE_BYTES + 1, "limit"), (len(CSV), "damaged")):
        content[size_at : size_at + 4] = size.to_bytes(4, "little")
        with pytest.raises(InputError, match=cause):
            read_file("f", bytes(content), "stops")
    with pytest.raises(InputError, match="Deflate"):
        read_file("f", zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "stops")


def test_no_file_can_bring_in_another(tmp_path):
    (other := tmp_path / "other.csv").write_text(CSV, encoding="utf-8")
    layer = f"<OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    layer = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    shapefile = written_by_gdal("a.shp", a=staff_frame())
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(written_by_gdal("a.gpkg", a=staff_frame())["a.gpkg"])
        database.execute("PRAGMA writable_schema = ON")
        virtual = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{other}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [virtual])
        database.commit()
        package = database.serialize()
    files = [
        (layer.encode(), "not read"),
        (zipped(shapefile | {"a.shp": layer}), "damaged"),
        (zipped(shapefile | {"a.prj": f"+proj=longlat +nadgrids={other}"}), "not one that can be used"),
        (package, "other sources"),
        (geojson(({}, box(0, 0, 1, 1)), crs={"type": "link", "properties": {"href": other.as_uri()}}), "not followed"),
        (f"<kml><NetworkLink><Link><href>{other}</href></Link></NetworkLink></kml>".encode(), "not followed"),
        (f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other.as_uri()}">]><kml>&e;</kml>'.encode(), "entities"),
    ]
    for content, cause in files:
        with pytest.raises(InputError, match=cause):
            read_file("f", content, "stops")
    with pytest.raises(InputError, match="not the code"):
        read_file("f", CSV.encode(), "stops", Choices(crs=f"+init={other}"))


@cache
def whole_files():
    """For each format its kind, and its parts by name."""
    with zipfile.ZipFile(io.BytesIO(workbook(A=ROWS))) as book:
        sheets = {name: book.read(name) for name in book.namelist()}
    return {
        "csv": ("employees", {"a.csv": CSV.encode()}),
        "angles": ("stops", {"a.csv": "id;gps\na;48°7'N 11°30'E\nb;POINT (11 48)\nc;48.1, 11.5".encode("cp1252")}),
        "kml": ("employees", {"doc.kml": staff_kml()}),
        "geojson": ("zone", {"a.geojson": geojson(({"a": 1}, box(0, 0, 3, 3).difference(box(1, 1, 2, 2))))}),
        "shapefile": ("stops", written_by_gdal("a.shp", a=staff_frame("EPSG:25832"))),
        "geopackage": ("stops", written_by_gdal("a.gpkg", a=staff_frame())),
        "xlsx": ("employees", sheets),
        "xls": ("employees", {"a.xls": (WORKBOOKS / "staff.xls").read_bytes()}),
        "ods": ("employees", {"content.xml": zipfile.ZipFile(WORKBOOKS / "staff.ods").read("content.xml")}),
        "html": ("employees", {"a.xls": PAGE.encode()}),
        "xml": ("employees", {"a.xls": XML_2003.encode()}),
    }


def damaged(content, dice):
    for _ in range(dice.randint(1, 3)):
        at, cut = dice.randrange(len(content) + 1), dice.choice([0, 1, 1, 1, 4, 30, 10**6])
        patch = dice.choice([b"", dice.randbytes(min(cut, 30)), *b'" , [ ] - 1e999 null NaN {} \n'.split(b" ")])
        content = content[:at] + patch + content[at + cut :]
    return content


@pytest.mark.parametrize(
    "form", ["csv", "angles", "kml", "geojson", "shapefile", "geopackage", "xlsx", "xls", "ods", "html", "xml"]
)
@given(dice=st.randoms(use_true_random=True))
def test_damage_gives_a_reading_or_a_message_and_never_a_traceback(form, dice):
    kind, parts = whole_files()[form]
    name = dice.choice(sorted(parts))
    for content in (zipped(parts | {name: damaged(parts[name], dice)}), damaged(zipped(parts), dice)):
        try:
            reading = read_file("f", content, kind, Choices(hidden="skip"))
        except InputError as error:
            assert str(error).encode().startswith(b"f")
        else:
            assert reading.count or reading.suspects
