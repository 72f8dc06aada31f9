"""However a table is saved, it gives the records of the clean one, or a question."""

import gzip

import pytest

from core.errors import InputError
from core.inputs.readers import Question, read_file
from core.inputs.readers.cells import parse_number
from core.inputs.readers.delimited import csv_rows
from core.inputs.storage.saving import template
from tests.support.uploads import CSV, ROWS, STAFF, WORK, read, workbook, zipped


def separated(separator, decimal="."):
    return "\n".join(separator.join(str(cell).replace(".", decimal) for cell in row) for row in ROWS)


FORMS = {
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")},
    **{f"separator {separator!r}": separated(separator) for separator in "\t;|~"},
    "decimal commas": separated(";", ","),
    "sep line": "sep=#\r\n" + separated("#"),
    "old Mac lines": CSV.replace("\n", "\r"),
    "title and gaps": "Staff, by home; 2031\n,,,\n\n" + CSV.replace("\n", "\n,,,,\n\n"),
    "header on each page": CSV.replace("B2", CSV.split("\n")[0] + "\nB2"),
    "padded": CSV.replace(",48", " ,  48").replace('""",', '""" ,'),
    "German": CSV.replace("id,name,lat,lon,car_seats", "Personal-Nr., NAME ,Breitengrad,Längengrad,Sitzplätze"),
    "Japanese": CSV.replace("id,name,lat,lon,car_seats", "社員番号,氏名,緯度,経度,座席数"),
    "wordy": CSV.replace("id,name,lat,lon,car_seats", "Staff ID,Full name,Home Lat (deg),homeLng,Car Seats"),
    "protected zeros": CSV.replace("007", '"=""007"""'),
    "yes or no": CSV.replace("car_seats", "Has car?").replace(",4\n", ",Yes\n").replace(",0\n", ",nein\n"),
    "one or zero": CSV.replace("car_seats", "car").replace(",4\n", ",1\n"),
    "gzip": gzip.compress(CSV.encode()),
    "zip from a Mac": zipped({"a/staff.csv": CSV, "__MACOSX/a/._staff.csv": "x", "readme.txt": "Hello"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_form_reads_as_the_clean_one(form):
    reading = read(FORMS[form])
    assert (reading.records, reading.suspects) == (STAFF, ())


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", "山田 太郎;佐藤 花子;すずき"),
        ("euc_jp", "山田 太郎;さとう はなこ;鈴木"),
        ("cp1251", "Иван Петров;Ольга Смирнова"),
        ("cp1250", "Dvořák;Łukasz Wałęsa;Černý"),
        ("cp1254", "Ayşe Yıldız;Doğan"),
        ("cp1252", "José García;Søren;Françoise;© 2031"),
        ("cp1253", "Νίκος Παπαδόπουλος;Ελένη"),
        ("gb18030", "李雷;韩梅梅;张伟;王芳"),
        ("cp949", "김민준;이서연;박지훈"),
    ],
)
def test_a_code_page_is_recognised_or_offered_but_never_mistaken(encoding, names):
    content = ("name,lat,lon\n" + "".join(f"{name},1,2\n" for name in names.split(";"))).encode(encoding)
    try:
        reading = read(content)
    except Question as question:
        assert encoding in question.options
        assert encoding not in ("cp932", "cp1252", "cp1250")
        reading = read(content, encoding=encoding)
    assert [person.name for person in reading.records] == names.split(";")


def test_a_workbook_keeps_zeros_that_only_its_format_shows_and_skips_sheets_without_a_table():
    def as_a_number(book):
        book["List"]["A4"], book["List"]["A4"].number_format = 7, "000"

    reading = read(workbook(as_a_number, Cover=[["Ask HR"]], List=[["Staff"], [], *ROWS]))
    assert (reading.records, reading.sheet) == (STAFF, "List")


def test_of_several_tables_the_one_named_after_its_kind_is_read_and_otherwise_the_user_picks():
    content = workbook(Stops=ROWS[:2], Employees=ROWS)
    assert read(content).records == STAFF
    with pytest.raises(Question) as asked:
        read(content, "entries")
    assert list(asked.value.options) == ["Stops", "Employees"]
    assert read(content, "entries", sheet="stops").count == 1


def test_a_formula_without_a_value_is_not_an_empty_cell():
    [suspect] = read(workbook(A=[ROWS[0], ["a", "", 48, 11, "=2+2"]])).suspects
    assert "formula" in suspect.cause


@pytest.mark.parametrize(
    "position",
    [
        "lon,lat\n-70.5,-33.25",
        "X,Y\n−70.5,−33.25",
        'coordinates\n"-33.25, -70.5"',
        "name;gps\na;-33,25 -70,5",
        'lng_lat\n"[-70.5,-33.25]"',
        "shape\nPOINT Z (-70.5 -33.25 3)",
        "lat,lon\n33°15'00\"S,70° 30′ W",
        "lat,lon\nW 70 30,S 33 15.0",
        "position\n33°15'S 70°30'0.0\"W",
        "Office lat,Office lon,Home lat,Home lon\n1.5,2.5,-33.25,-70.5",
    ],
)
def test_each_way_to_write_a_position(position):
    [person] = read(position).records
    assert (person.y, person.x) == (-33.25, -70.5)


@pytest.mark.parametrize(
    ("content", "choice", "answer"),
    [
        ("a,b\n48.14,11.58", "columns", {"lat": "a", "lon": "B"}),
        ("48.14,11.58\n48.2,11.5", "columns", {"lat": "1", "lon": "2"}),
        ("lat,lat,lon\n48.14,49,11.58", "columns", {"lat": "lat"}),
        ("lat,lon,max wlak km\n48.14,11.58,500", "columns", {"max_walk_km": ""}),
        ("lat,lon,max walk (paces)\n48.14,11.58,500", "units", {"max_walk_km": "m"}),
        ("lat;lon\n48.140.000;11.580.000", "decimals", 6),
        ("easting,northing\n691938.9,5335081.0", "crs", "25832"),
    ],
)
def test_what_is_ambiguous_is_asked_and_the_answer_settles_it(content, choice, answer):
    with pytest.raises(Question) as asked:
        read(content)
    assert asked.value.choice == choice
    person = read(content, **{choice: answer}).records[0]
    assert (person.y, person.x) == pytest.approx((48.14, 11.58), abs=2e-3)


@pytest.mark.parametrize(
    "content",
    ["x,y,epsg\n691939,5335081,25832", "wkt\nSRID=25832;POINT(691939 5335081)", "x (EPSG:25832),y\n691939,5335081"],
)
def test_a_table_may_declare_its_grid(content):
    assert read(content).records[0].y == pytest.approx(48.14, abs=2e-3)


def test_grids_that_fit_the_workplace_are_offered():
    with pytest.raises(Question) as asked:
        read_file("f", b"x,y\n691939,5335081", "stops", workplace=WORK)
    assert "EPSG:25832" in asked.value.options
    assert "EPSG:25833" not in asked.value.options


@pytest.mark.parametrize(
    ("cells", "column"),
    [("NaN,11,0", "lat"), ("48,,0", "lon"), ("48,11,few", "seats"), ("48,11,-1", "seats"), ("48,11,2.5", "seats"),
     ('48,11,"1,000"', "seats"), ("48°75',11,0", "lat"), ("48,1,11,5,0", "")],
)  # fmt: skip
def test_a_bad_cell_is_named_by_row_and_column_and_its_row_is_never_guessed(cells, column):
    reading = read(f"id,lat,lon,seats\n\na,48.1,11.5,0\nb,{cells}")
    assert [(s.id, s.row, s.column, s.listed) for s in reading.suspects] == [("b", 4, column, False)]
    assert [person.id for person in reading.records] == ["a"]


def test_stray_quotes_cannot_swallow_people():
    with pytest.raises(InputError, match="row 2: A quotation mark"):
        read('name,lat,lon\n"Al,48,11\nBo,48,11\n"Cy,48,11\n')


@pytest.mark.parametrize(
    ("text", "number"), [("1,5", 1.5), ("1.234,5", 1234.5), ("1 234", 1234), ("１２", 12), ("1e-3", 0.001)]
)
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("kind", ["employees", "stops", "entries", "zone"])
def test_each_template_reads_without_remark(kind):
    reading = read(template(kind), kind)
    assert reading.count
    assert (reading.notes, reading.suspects) == ((), ())


@pytest.mark.parametrize(
    "content",
    [b"Legs\r\nTo;MODE\r\n\r\nb;car\r\n", workbook(A=[["Legs"], ["To", "MODE"], [], ["b", "car"]])],
    ids=["text", "xlsx"],
)
def test_rows_of_a_known_table_come_in_the_order_asked_with_their_numbers(content, tmp_path):
    (path := tmp_path / "legs").write_bytes(content)
    assert list(csv_rows(path, ["mode", "to"])) == [(4, ["car", "b"])]
    with pytest.raises(InputError, match="column km is missing"):
        list(csv_rows(path, ["mode", "to", "km"]))
