"""Every row is read, asked about or named, wherever the headers stand and whatever the format."""

import io
import zipfile

import pytest
from openpyxl.styles import Font

from core.errors import InputError
from core.inputs.readers import Question
from tests.support.uploads import CSV, PAGE, ROWS, STAFF, WORKBOOKS, XML_2003, read, workbook, zipped

HEADER, FIRST, SECOND = CSV.splitlines()
OTHER_ORDER = 'lon,car_seats,lat,id,name\n11.6125,0,48.12,B2,"O\'Neil, ""Jo"""'


@pytest.mark.parametrize(
    "text",
    [
        f"No.,Name,Home,,Car seats\n,,Latitude,Longitude,\n{FIRST}\n{SECOND}",
        f"ID,Name,Position,,Car\n,,Lat,Lon,Seats\n{FIRST}\n{SECOND}",
        f"Staff list\nEmployee,,Home,,Car\nID,Name,Lat,Lon,Seats\n{FIRST}\n{SECOND}",
        f"Person,,Where,,Seats\nID,Name,Home,,\n,,Lat,Lon,\n{FIRST}\n{SECOND}",
        f"id,name,lat,lon,seats\n-,-,°N,°E,(incl. driver)\n{FIRST}\n{SECOND}",
        f",,Office,,Home,,\nid,name,lat,lon,lat,lon,seats\n{FIRST}\n{SECOND}".replace(",48", ",48.14,11.58,48"),
        f"{HEADER}\nPersonalnummer,Name,Breitengrad,Längengrad,Sitzplätze\n{FIRST}\n{SECOND}",
        f"Site,Head office\nExported:,2031-01-05,08:00,Page 1\n{CSV}",
        f"Staff\n{HEADER}\n{FIRST}\n\nStaff\n{HEADER}\n{SECOND}",
        f"{HEADER}\n{FIRST}\n{OTHER_ORDER}",
        f"{HEADER}\n{FIRST}\n\nID,Name,Lat,Lon\n{SECOND[:-2]}",
    ],
)
def test_headers_of_several_rows_and_repeated_ones(text):
    reading = read(text)
    assert (reading.records, reading.suspects) == (STAFF, ())


def test_a_second_header_is_found_however_far_down_and_may_add_columns():
    first = "".join(f"a{n},48.1{n},11.5{n}\n" for n in range(1, 70))
    reading = read(f"id,lat,lon\n{first}seats,lon,lat,id\n4,11.6,48.2,b")
    assert (reading.count, reading.records[-1].y, reading.records[-1].car_seats, reading.rows[-1]) == (70, 48.2, 4, 72)


@pytest.mark.parametrize(
    "text",
    [f"{FIRST}\n{HEADER}\n{SECOND}", f"{HEADER}\n{FIRST}\n\n{OTHER_ORDER.replace('lon,', 'Longitude,')}"],
    ids=["rows above the header", "other headers"],
)
def test_what_may_be_another_list_is_asked_about(text):
    with pytest.raises(Question) as asked:
        read(text)
    assert (asked.value.choice, list(asked.value.options)) == ("table", ["all", "1", "2"])
    assert (read(text, table="all").records, read(text, table=2).records) == (STAFF, STAFF[1:])


def test_a_row_of_means_and_people_who_left_are_pointed_out():
    reading = read("id,lat,lon,Status\na,48.1625,11.5512,Active\nb,48.1211,11.6125,Left\nAverage,48.1418,11.5818,")
    assert [person.id for person in reading.records] == ["a", "b"]
    assert "Left out, as a sum or a mean: row 4." in reading.notes
    assert any("Left in row 3" in note for note in reading.notes)


def test_a_person_without_figures_is_not_taken_for_part_of_the_header():
    reading = read("name,address,car,wheelchair,no_carpool\nAl Long,The Mill,yes,no,no\nBo,Station Road,x,y,n")
    assert [suspect.row for suspect in reading.suspects] == [2, 3]
    assert [suspect.row for suspect in read("name,lat,lon\nMiles,,\nBo,48.1,11.5").suspects] == [2]


def test_a_first_table_under_an_unknown_header_is_no_title():
    with pytest.raises(Question, match="rows 2 to 3"):
        read("Wie;Waar\nAl;48.1625, 11.5512\nBo;48.1211, 11.6125\nid;name;lat;lon\nc;Cy;48.2;11.6")


@pytest.mark.parametrize(
    "rows",
    [
        'b,",48.2,11.6,x\nc,",48.3,11.7,x',
        'b,x,48.2,11.6,"\nc,x,48.3,11.7,x\nd,x,48.4,11.7,"',
        'b,"Big,48.2,11.6,x\nc,Tall 6",48.3,11.7,x',
        'b,",48.2,11.6,"',
    ],
)
def test_ditto_marks_swallow_nobody(rows):
    with pytest.raises(InputError, match="row 3: A quotation mark"):
        read(f"id,name,lat,lon,dept\na,Al,48.1,11.5,x\n{rows}\n")


def test_a_cell_may_still_hold_several_lines():
    assert read('id,note,lat,lon\na,"Flat 2, 3,\n12, High St, Town",48.1,11.5\nb,",",48.2,11.6').count == 2


LEAVER = ["C3", "Cy", 48.2, 11.7, 0]


@pytest.mark.parametrize(
    "change",
    [
        lambda book: setattr(book["A"].row_dimensions[3], "hidden", True),
        lambda book: setattr(book["A"]["B3"], "font", Font(strike=True)),
    ],
    ids=["hidden", "struck through"],
)
def test_rows_that_the_sheet_sets_aside_are_asked_about(change):
    content = workbook(change, A=[*ROWS[:2], LEAVER, ROWS[2]])
    with pytest.raises(Question, match=r"1 row is .*row 3"):
        read(content)
    assert (read(content, hidden="skip").records, read(content, hidden="read").count) == (STAFF, 3)


def test_hidden_columns_and_sheets_are_named_and_never_beat_visible_ones_in_silence():
    def hide(book):
        book["A"].column_dimensions["E"].hidden, book["Old"].sheet_state = True, "hidden"

    reading = read(workbook(hide, A=ROWS, Old=[ROWS[0], LEAVER]))
    assert reading.records == STAFF
    assert {"Hidden sheets: Old.", "Hidden columns that were used: car_seats."} <= set(reading.notes)
    with pytest.raises(Question, match="Both car_seats and Seats"):
        read(workbook(hide, A=[[*ROWS[0], "Seats"], [*ROWS[1], 2]], Old=[]))
    with pytest.raises(Question, match="hidden sheet"):
        read(workbook(hide, A=[["See the other sheet"]], Old=ROWS))


def test_a_cell_merged_over_two_people_holds_for_both_and_a_link_may_hide_behind_a_label():
    def change(book):
        book["A"].merge_cells("B2:B3")
        book["A"]["B2"].hyperlink = "https://www.google.com/maps?q=48.1625,11.55"

    reading = read(workbook(change, A=[["id", "Home"], ["a", "Open map"], ["b"]]))
    assert [(person.y, person.x) for person in reading.records] == [(48.1625, 11.55)] * 2


@pytest.mark.parametrize("name", ["staff.xls", "staff.ods"])
def test_what_libreoffice_saves(name):
    """An invented list, with a cover sheet, a header of two rows, 7 shown as 007, rounded figures and a hidden row."""
    content = (WORKBOOKS / name).read_bytes()
    with pytest.raises(Question, match=r"1 row is hidden.*row 4"):
        read(content)
    reading = read(content, hidden="skip")
    assert (reading.records, reading.sheet) == (STAFF, "List")
    assert "Hidden columns that were used: Seats." in reading.notes
    with pytest.raises(InputError):
        read(content[: len(content) // 2], hidden="skip")


def strict():
    with zipfile.ZipFile(io.BytesIO(workbook(A=ROWS))) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    for kind in ("spreadsheetml/{}main", "officeDocument/{}relationships"):
        old, new = f"schemas.openxmlformats.org/{kind.format('2006/')}", f"purl.oclc.org/ooxml/{kind.format('')}"
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    return zipped(
        parts | {"xl/workbook.xml": parts["xl/workbook.xml"].replace("<workbook ", '<workbook conformance="strict" ')}
    )


ARCHIVE = (
    'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n\n{}\n--b--\n'
)


@pytest.mark.parametrize(
    "content",
    [strict(), XML_2003, PAGE.encode("cp1252"), PAGE.encode(), ARCHIVE.format(PAGE).encode("cp1252")],
    ids=["strict", "xml", "html", "html that is not what it declares", "web archive"],
)
def test_other_files_that_pass_for_workbooks(content):
    reading = read(content, hidden="skip")
    assert (reading.records, reading.suspects) == (STAFF, ())


@pytest.mark.parametrize("content", ["<html><frameset></frameset></html>", "<rows><row/></rows>", "ID;PWXL;N;E\nE"])
def test_a_lookalike_that_cannot_be_read_gets_advice_that_works(content):
    with pytest.raises(InputError, match=r"in Excel and save it as \.xlsx"):
        read(content)


def test_a_few_bytes_cannot_repeat_without_end():
    cell = '<table-cell number-columns-repeated="999"><p>a</p></table-cell>'
    row = f'<table-row number-rows-repeated="999999999">{cell}</table-row>'
    with pytest.raises(InputError, match="limit"):
        read(
            f"<document><body><spreadsheet><table>{row * 2}</table></spreadsheet></body></document>".replace(
                '"999"', '"9999"'
            )
        )


TWO = "a,48.1625,11.5512,4\nb,48.1211,11.6125,5\n"


@pytest.mark.parametrize("last", ["Total,,,9", "Sum:,96.2836,23.1637,9", "Ortalama,48.14,11.58,4.5"])
def test_a_sum_or_a_mean_is_left_out(last):
    reading = read(f"id,lat,lon,seats\n{TWO}{last}")
    assert ([person.id for person in reading.records], reading.suspects) == (["a", "b"], ())
    assert read(f"id,lat,lon,seats\n{TWO}{last}", drop=[last.split(",")[0]]).count == 2


def test_a_row_that_is_only_called_total_stays():
    reading = read(f"name,lat,lon,bay\n{TWO}Total,48.1901,11.5012,1", "stops")
    assert (reading.count, reading.warnings) == (3, ("Perhaps only a sum or a mean: row 4.",))
    assert read("id,address\na,1 Elm St\nSUM,2 Elm St").suspects[1].id == "SUM"


@pytest.mark.parametrize(
    "top",
    [
        "ID,Home,,Seats\n\n,Lat,Lon,",
        "Workplace,48.1401,11.5801\n\nid,lat,lon,seats",
        "Period,2026,12\nid,lat,lon,seats",
        "1,2,3,4\nid,lat,lon,seats",
    ],
)
def test_a_gap_within_the_header_or_figures_above_it_raise_no_question(top):
    assert [(person.id, person.car_seats) for person in read(f"{top}\n{TWO}").records] == [("a", 4), ("b", 5)]


def test_people_with_only_addresses_above_the_header_are_asked_about():
    with pytest.raises(Question, match="part of the list"):
        read("1,Ada,1 Elm St\nid,name,address\n2,Cy,2 Elm St")
