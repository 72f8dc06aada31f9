"""Whose a column is, and in what unit: each gives the right value or a question, never a confident wrong one."""

import pytest

from core.inputs.readers import Question
from tests.support.uploads import read

HOMES = [(48.1625, 11.5512), (48.1211, 11.6125)]
OFFICE = "48.1401,11.5801"


def homes(reading):
    return [(pytest.approx(person.y, abs=1e-6), pytest.approx(person.x, abs=1e-6)) for person in reading.records]


def one(header, cell, kind="employees", **choices):
    reading = read(f"lat;lon;{header}\n48.1625;11.5512;{cell}", kind, **choices)
    assert not reading.suspects
    return reading.records[0]


def with_office(office, home):
    return f"id,{office},{home}\n" + "".join(f"{n},{OFFICE},{lat},{lon}\n" for n, (lat, lon) in enumerate(HOMES))


@pytest.mark.parametrize(
    ("office", "home"),
    [
        ("Lat (work),Lon (work)", "Lat,Lon"),
        ("Latitude [site],Longitude [site]", "Residence latitude,Residence longitude"),
        ("lat,lon", "home_lat,home_lon"),
        ("x,y", "Home lat,Home lon"),
        ("Breite (Büro),Länge (Büro)", "Breite Wohnort,Länge Wohnort"),
        ("Latitudine sede,Longitudine sede", "Latitudine,Longitudine"),
        ("İş Enlem,İş Boylam", "Ev Enlem,Ev Boylam"),
        ("عرض جغرافیایی محل کار,طول جغرافیایی محل کار", "عرض جغرافیایی منزل,طول جغرافیایی منزل"),
        ("कार्यालय अक्षांश,कार्यालय देशांतर", "घर का अक्षांश,घर का देशांतर"),
        ("勤務先緯度,勤務先経度", "自宅緯度,自宅経度"),
    ],
)
def test_homes_are_taken_and_not_offices(office, home):
    assert homes(read(with_office(office, home))) == HOMES


@pytest.mark.parametrize(
    ("office", "home"),
    [("lat,lon", "lat.1,lon.1"), ("Lat (Nord 2),Lon (Nord 2)", "Own lat,Own lon"), ("lat,lon", "X,Y")],
)
def test_two_pairs_that_no_word_tells_apart_are_asked_about(office, home):
    with pytest.raises(Question) as asked:
        read(with_office(office, home))
    assert asked.value.choice == "columns"
    assert homes(read(with_office(office, home), columns=dict(zip(("lat", "lon"), home.split(","))))) == HOMES


def test_an_office_alone_is_no_home():
    with pytest.raises(Question, match="not where people live"):
        read(f"id,Lat (office),Lon (office)\na,{OFFICE}")
    [suspect] = read(f"id,Office lat,Office lon,Address (work),Home address\na,{OFFICE},1 Mill Rd,2 Elm St").suspects
    assert suspect.address == "2 Elm St"
    assert "one spot" in read(f"id,lat,lon\na,{OFFICE}\nb,{OFFICE}").warnings[0]


@pytest.mark.parametrize(
    ("header", "cells", "name"),
    [
        ("Title;Given name;Family name", "Dr;Ada;Berg", "Ada Berg"),
        ("Title;Surname", "Engineer;Berg", "Berg"),
        ("Employee;Vorname;Nachname", "E7;Ada;Berg", "Ada Berg"),
        ("Name (manager);First name;Last name", "Cy Dahl;Ada;Berg", "Ada Berg"),
        ("Stop;Adı;Soyadı", "Mill Road;Ada;Berg", "Ada Berg"),
        ("name", "M", "M"),
        ("Label;Remarks", "Mrs;none", ""),
        ("نام;نام خانوادگی", "سارا;راد", "سارا راد"),
    ],
)
def test_a_name_is_the_persons_own(header, cells, name):
    assert one(header, cells).name == name


def test_an_id_is_the_rows_own_and_a_stop_may_have_a_title():
    assert one("Stop ID;Employee phone number;Employee code", "S1;555;E7").id == "E7"
    assert one("Title", "Mill Road", "stops").name == "Mill Road"


@pytest.mark.parametrize(
    "text",
    [
        "Lat (°S),Lon (°W)\n33.25,70.5",
        "Latitude South,Longitude [degrees west]\n33.25,70.5",
        "Lat (°S),Lon (°W)\n-33.25,-70.5",
        "Lat (N/S),Lon (west negative)\n-33.25,-70.5",
        'Coordinates (°S °W)\n"33.25, 70.5"',
        "lat (rad),lon (rad)\n-0.580321976288,-1.230457122656",
        "lat (DD.MMSS),lon (DD.MMSS)\n-33.15,-70.3",
        "lat (ddmm.mm),NS,lon (dddmm.mm),EW\n3315.0,S,7030.0,W",
        "Lat deg,Lat min,Lon deg,Lon min\n-33,15,-70,30",
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n33,15,0,S,70,30,0,W",
        "Latitude,Min,Sec,Dir,Longitude,Min,Sec,Dir\n33,15,0,S,70,30,0,W",
        "lat_min,lon_min,lat_deg,lon_deg\n15,30,-33,-70",
        "Breite Grad;Breite Minuten;Länge Grad;Länge Minuten\n-33;15,0;-70;30,0",
        "Lat °,Lat ',Lon °,Lon '\n-33,15,-70,30",
        "GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef\n33.25,South,70.5,West",
        "Latitude,Longitude,N/S,E/W\n33.25,70.5,S,W",
        "Breite,Halbkugel,Länge,Richtung\n33.25,S,70.5,W",
        "N/S,Latitude,E/W,Longitude\nS,33.25,W,70.5",
        "Latitude,,Longitude,\ndeg,min,deg,min\n-33,15,-70,30",
        "Latitude,Longitude\n°S,°W\n33.25,70.5",
        "lat,lat_min,lon,lon_min\n-33.25,-34.5,-70.5,-71.5",
        "Enlem,Boylam\n33°15'G,70°30'B",
        "عرض,طول\n-۳۳/۲۵,-۷۰/۵",
        "الإحداثيات\n٣٣٫٢٥ جنوب، ٧٠٫٥ غرب",
    ],
)
def test_a_position_is_read_with_all_that_qualifies_it(text):
    assert homes(read(text)) == [(-33.25, -70.5)]


def test_what_leaves_a_position_open_is_asked_or_named():
    mixed = "lat,lon (°W)\n51.5101,0.1502\n51.4903,-0.2111"
    with pytest.raises(Question) as asked:
        read(mixed)
    assert "lon=west" in asked.value.options
    assert [person.x for person in read(mixed, units={"lon": "west"}).records] == [-0.1502, -0.2111]
    with pytest.raises(Question, match="whole degrees"):
        read("lat,a,lon,b\n48,9.75,11,33")
    assert homes(read("lat,a,lon,b\n48,9.75,11,33", columns={"lat_minutes": "a", "lon_minutes": "b"})) == [
        (48.1625, 11.55)
    ]
    assert [s.row for s in read("lat d,lat m,lon d,lon m\n48,9,11,33\n48,,11,30\n48,75,11,30").suspects] == [3, 4]
    with pytest.raises(Question, match="whole degrees"):
        read("lat,lat min,lon\n48,9.75,11")


@pytest.mark.parametrize(("header", "cell"), [("Auto", "N"), ("Direction", "W"), ("side", "S")])
def test_a_letter_beside_the_coordinates_need_not_be_a_hemisphere(header, cell):
    stop = one(header, cell, "stops")
    assert (stop.y, stop.x) == HOMES[0]


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Seats (not including the driver)", "3", "car_seats", 4),
        ("Sitzplätze (ohne Fahrer)", "0", "car_seats", 0),
        ("Posti [escluso conducente]", "1", "car_seats", 2),
        ("Seats (incl. driver)", "3", "car_seats", 3),
        ("Seats (max)", "3", "car_seats", 3),
        ("Passenger seats", "3", "car_seats", 4),
        ("Seats excl. driver", "3", "car_seats", 4),
        ("Koltuk sayısı (sürücü hariç)", "3", "car_seats", 4),
        ("Car (passengers)", "3", "car_seats", 4),
        ("Car (1=no, 2=yes)", "1", "car_seats", 0),
        *(
            ("seats", cell, "car_seats", 5)
            for cell in ("5 posti", "5-seater", "4+1", "Yes (5)", "4 passengers", "۵ نفر")
        ),
        *(("seats", cell, "car_seats", 0) for cell in ("no car", "keine", "nil", "TBD", "yok")),
        *(("car", cell, "car_seats", 4) for cell in ("بله", "نعم", "Evet", "हाँ", "हां", "دارد", "۱", "4 seats")),
        *(("car", cell, "car_seats", 0) for cell in ("خير", "خیر", "لا", "HAYIR", "नहीं", "٠")),
        ("Max walk (m)", "800", "max_walk_km", 0.8),
        ("max_walk_metres", "800", "max_walk_km", 0.8),
        ("Walking limit (miles)", "0.5", "max_walk_km", 0.804672),
        ("max_walk_km", "800 m", "max_walk_km", 0.8),
        ("Car CO2 (kg/km)", "0.12", "car_co2_g_per_km", 120),
        ("Car CO2 (WLTP)", "120 g/km", "car_co2_g_per_km", 120),
        ("Incentive (cents)", "250", "min_incentive", 2.5),
        ("Incentive (€)", "EUR 2.50 per day", "min_incentive", 2.5),
        ("Wheelchair user?", "x", "wheelchair", True),
        ("No carpool", "TRUE", "no_carpool", True),
        ("Willing to carpool", "no", "no_carpool", True),
        ("Willing to carpool", "yes", "no_carpool", False),
        ("Carpool", "yes", "no_carpool", False),
        ("Fixed stop ID", "007", "fixed_stop", "007"),
    ],
)
def test_a_persons_figure(header, cell, field, value):
    assert getattr(one(header, cell), field) == value


@pytest.mark.parametrize(
    ("header", "cell", "dwell_minutes", "both_sides"),
    [
        ("Dwell time (s)", "30", 0.5, False),
        ("dwell_minutes", "00:01:30", 1.5, False),
        ("Dwell (min);Both directions", "2;ja", 2, True),
        ("side;wheelchair_boarding", "both;2", None, False),
    ],
)
def test_a_stops_figure(header, cell, dwell_minutes, both_sides):
    stop = one(header, cell, "stops")
    assert (stop.dwell_minutes, stop.both_sides) == (dwell_minutes, both_sides)


@pytest.mark.parametrize(
    ("header", "field", "unit", "value"),
    [
        ("Seats (available)", "car_seats", "passengers", 7),
        ("Max walk (min)", "max_walk_km", "min", 0.48),
        ("Incentive (per week)", "min_incentive", "weekly", 1.2),
        ("Car CO2 (see leaflet)", "car_co2_g_per_km", "kg/100km", 60),
    ],
)
def test_a_unit_in_doubt_is_asked_for(header, field, unit, value):
    with pytest.raises(Question) as asked:
        one(header, "6")
    assert f"{field}={unit}" in asked.value.options
    assert getattr(one(header, "6", units={field: unit}), field) == value


@pytest.mark.parametrize("cell", ["3-4", "4 or 5", "2 cars", "<5", "4 km"])
def test_a_figure_with_words_that_change_it_is_not_guessed(cell):
    assert [suspect.column for suspect in read(f"lat;lon;seats\n48.1;11.5;{cell}").suspects] == ["seats"]


def test_one_odd_word_is_asked_about_and_voids_no_other_answer():
    def seats(cars, **choices):
        rows = "".join(f"48.1,11.5,{car},3\n" for car in cars)
        return [person.car_seats for person in read(f"lat,lon,car,seats\n{rows}", **choices).records]

    with pytest.raises(Question) as asked:
        seats(["no", "yes", "Fridays"])
    assert list(asked.value.options) == ["Fridays=no", "Fridays=yes"]
    assert seats(["no", "yes", "Fridays"], words={"fridays": False}) == [0, 3, 0]
    assert seats(["no", "Estate", "Van", "No (sold)", "none"]) == [0, 3, 3, 0, 0]
    with pytest.raises(Question, match="Both Car and Can drive"):
        one("Car;Can drive", "yes;no")


@pytest.mark.parametrize(
    "header",
    [
        "شماره پرسنلي,نام و نام خانوادگی,عرض جغرافيايي,طول جغرافیایی,تعداد صندلی",
        "الرقم الوظيفي,الاسم,خط العرض,خط الطول,عدد المقاعد",
        "SİCİL NO,ADI SOYADI,ENLEM,BOYLAM,KOLTUK SAYISI",
        "कर्मचारी आईडी,नाम,अक्षांश,देशांतर,सीटें",
    ],
)
def test_headers_and_digits_of_other_scripts(header):
    [person] = read(f"{header}\nE7,Ada,४८.१६२५,\u202b١١٫٥٥١٢\u202c,۴").records
    assert (person.id, person.name, person.y, person.x, person.car_seats) == ("E7", "Ada", 48.1625, 11.5512, 4)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("48,11\n49,11", "whole degrees"),
        ("48.1,11.5\n48.1625,11.5512\n48.1211,11.6125", "10 km"),
        ("48.16,11.55\n48.12,11.61", "about 1 km"),
        ("48°10'N,11°32'E\n48°7'N,11°35'E", "whole minutes"),
        ("48.1,11.5512\n48.2,11.6125\n48.3,11.5731", "one decimal"),
        ("48.1625,11.5\n48.1211,11.6\n48.1733,11.5\n48.1342,11.6", "one decimal"),
        ("48.16,11.55\n48.1625,11.5512\n48.1211,11.6125", ""),
    ],
)
def test_rounded_coordinates_get_a_warning(rows, words):
    assert [words in warning for warning in read(f"lat,lon\n{rows}").warnings] == [True] * bool(words)
