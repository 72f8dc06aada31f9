"""Headers as forms and HR systems word them: with questions, instructions and asides."""

import pytest

from core.inputs.readers import Question
from tests.support.uploads import read


def people(header, *rows, kind="employees"):
    lines = [f"48.16{n}5|11.55{n}2|{row}" for n, row in enumerate(rows)]
    reading = read("\n".join([f"lat|lon|{header}", *lines]), kind)
    assert not reading.suspects
    return reading.records


def position(header, cells):
    person = read(f"id|{header}\na|{cells}").records[0]
    return person.y, person.x


@pytest.mark.parametrize(
    ("header", "seats"),
    [
        ("No. of seats incl. driver", 3),
        ("Seats (including driver; 0 if no car)", 3),
        ("Seats (incl. driver, not child seats)", 3),
        ("Seats (leave empty if no car)", 3),
        ("Seats (0 = not a driver)", 3),
        ("Seats (0 for passengers)", 3),
        ("Seats (if you drive)", 3),
        ("Seats (driver + passengers)", 3),
        ("How many seats does your car have?", 3),
        ("Anzahl Sitzplätze", 3),
        ("Araç Kapasitesi", 3),
        ("Seats (driver not included)", 4),
        ("Seats (if any, not counting yourself)", 4),
        ("Plazas (conductor no incluido)", 4),
        ("Spare seats in car", 4),
        ("How many passengers can you take?", 4),
        ("Koltuk No", 0),
        ("Vehicle", 0),
    ],
)
def test_seats_count_the_driver_once(header, seats):
    assert people(header, 3)[0].car_seats == seats


@pytest.mark.parametrize("header", ["Seats (rear)", "Seats (not the driver)"])
def test_seats_in_doubt_are_asked_about(header):
    with pytest.raises(Question, match="What does it count"):
        people(header, 3)


@pytest.mark.parametrize(
    ("header", "without", "with_one"),
    [
        ("Do you have a car?", "No", "Yes"),
        ("Own vehicle (Y/N)", "N", "Y"),
        ("Willing to drive", "0", "1"),
        ("هل لديك سيارة؟", "لا", "نعم"),
        ("Aracınız var mı?", "Hayır", "Evet"),
        ("No car", "Yes", "No"),
    ],
)
def test_nobody_without_a_car_offers_seats(header, without, with_one):
    assert [person.car_seats for person in people(f"{header}|seats", f"{without}|4", f"{with_one}|5")] == [0, 5]


@pytest.mark.parametrize(("header", "odd"), [("has_car", "Fridays"), ("Car", "Not any more"), ("Auto", "manchmal")])
def test_an_odd_answer_is_asked_about_though_nobody_says_yes(header, odd):
    with pytest.raises(Question, match=odd):
        people(f"{header}|seats", "No|4", f"{odd}|5")


def test_the_columns_of_a_bus_roster_give_nobody_a_car():
    assert people("Vehicle|Driver|Vehicle capacity", "Bus 2|Ravi|40")[0].car_seats == 0


def test_seats_beside_no_answer_are_pointed_out():
    assert "Car is empty in row 3" in " ".join(read("lat,lon,Car,seats\n48.1,11.5,x,4\n48.2,11.5,,4").notes)


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("seats", "Four seats", "car_seats", 4),
        ("seats", "don't drive", "car_seats", 0),
        ("max_walk_km", "1.200 m", "max_walk_km", 1.2),
        ("Max walk (m)", "1,500", "max_walk_km", 1.5),
        ("max_walk_km", "1.200", "max_walk_km", 1.2),
    ],
)
def test_figures_as_people_write_them(header, cell, field, value):
    assert getattr(people(header, cell)[0], field) == value


@pytest.mark.parametrize(("header", "cells"), [("Parking|Capacity", "yes|80"), ("parking|capacity", "surface|80")])
def test_the_size_of_a_car_park_is_the_column_with_figures(header, cells):
    assert people(header, cells, kind="entries")[0].parking == 80


@pytest.mark.parametrize(
    ("header", "rows", "names"),
    [
        ("Title|Legal First Name|Legal Last Name", ["Dr|Ada|Berg"], ["Ada Berg"]),
        ("Bezeichnung|Nachname", ["Koch|Berg", "Koch|Dahl"], ["Berg", "Dahl"]),
        ("Title", ["Ada Berg", "Cy Dahl"], ["Ada Berg", "Cy Dahl"]),
        ("Title", ["Sales Manager", "Payroll Clerk"], ["", ""]),
    ],
)
def test_names_are_told_from_jobs(header, rows, names):
    assert [person.name for person in people(header, *rows)] == names


@pytest.mark.parametrize("whose", ["Old home", "Second home", "Manager home", "Home office"])
def test_another_home_does_not_outrank_plain_coordinates(whose):
    assert position(f"{whose} lat|{whose} lon|lat|lon", "48.1401|11.5801|48.1625|11.5512") == (48.1625, 11.5512)


@pytest.mark.parametrize(
    "form",
    [
        "What is your {}?",
        "{} (to the nearest 10 m)",
        "{} (not office)",
        "{} (checked by HR dept)",
        "{}(s)",
        "{} (w stopniach)",
        "W_{}",
    ],
)
def test_an_aside_changes_nothing(form):
    assert position(f"{form.format('latitude')}|{form.format('longitude')}", "48.1625|11.5512") == (48.1625, 11.5512)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Latitude [deg S]|Longitude [deg W]", "33.51|70.61"),
        ("Latitude (WGS84, S)|Longitude (WGS84, W)", "33.51|70.61"),
        ("Lat sign|Lat|Lon sign|Lon", "-|33.51|-|70.61"),
        ("lat|Dir|lon|Dir", "33.51|S|70.61|W"),
        ("Lat °|Lat '|Lat ''|Lon °|Lon '|Lon ''", "-33|30|36|-70|36|36"),
        ("Shift|lat|lon|Sex", "N|-33.51|-70.61|W"),
    ],
)
def test_the_south_and_the_west(header, cells):
    assert position(header, cells) == pytest.approx((-33.51, -70.61))


def test_a_night_shift_and_a_sex_are_no_hemispheres():
    assert position("lat|lon|Geschlecht|Schicht", "48.1625|11.5512|W|N") == (48.1625, 11.5512)


def test_a_letter_that_may_be_a_hemisphere_is_asked_about():
    with pytest.raises(Question, match="two ways"):
        position("LatS|LonW", "33.51|70.61")
