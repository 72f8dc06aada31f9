from datetime import date, timedelta
from itertools import product
from random import Random

import pytest

from core.plan.evaluation import evaluate
from core.plan.plan import Plan, Route, Unserved, Visit
from tests.support.exports import legs_for, village_on_earth
from tests.support.given_plans import calls, faults, reading, scored
from tests.support.uploads import zipped
from tests.support.village import BUS, village


@pytest.mark.parametrize(
    "content",
    [
        "route,stop\nA,far\nA,near\n",
        "Line;Stop name\nA;Depot\n;far\n;near\n;Workplace\n",
        "route,stop,sequence\nA,near,2\nA,far,1\n",
        "Bus,Stop,Departure\nA,near,7:50\nA,far,7:40\nA,Office,8:00\n",
        "Route,Stop 1,Stop 2,Stop 3\nA,far,near,\n",
        "route,stops\nA,far > near > work\n",
    ],
)
def test_a_timetable_as_people_lay_it_out(content):
    plan = scored(village(), content)
    assert plan.routes == (Route("bus", (Visit("far", ("ana",)), Visit("near", ("ben",))), "A"),)
    assert (plan.walkers, [person.id for person in plan.unserved], plan.violations) == (("eli",), ["cai", "dee"], ())
    assert "near, is 15.0 km away; the limit is 1.00 km" in plan.unserved[0].reason


def test_the_faults_of_a_timetable():
    found = faults(village(), "route,stop,type\n,far,\nA,far,tram\nA,nowhere,\nA,far,\nB,near,\nB,west,\n")
    assert [(fault.row, fault.column) for fault in found] == [
        (2, "route"),
        (3, "type"),
        (4, "stop"),
        (5, "stop"),
        (7, "stop"),
    ]


@pytest.mark.parametrize("content", ["route,stop,type\nA,,bus\nB,,bus\n", "route,stop,time\nA,,7:30\nA,far,7:40\n"])
def test_a_timetable_that_lacks_stops_is_not_scored_as_if_it_were_whole(content):
    assert [(fault.row, fault.column) for fault in faults(village(), content)] == [(2, "stop")]


def test_a_call_that_nobody_can_use_is_left_out_and_said():
    read = reading(village(employees=village().employees[:1]), "route,stop\nA,far\nA,near\nB,near\n")
    assert calls(read.in_service.plan) == {"A": ["far"]}
    assert [note.rpartition(": ")[2] for note in read.notes[:2]] == ["A at near.", "B."]


@pytest.mark.parametrize("seed", range(12))
def test_seating_against_every_way_to_seat_them(seed, monkeypatch):
    monkeypatch.setattr("core.plan.given.seating.WAYS_AT_ONCE", 1)  # so that it takes several rounds
    draw = Random(seed)
    stops = [{"id": name, "x": x, "y": 0} for name, x in {"p": 2.6, "q": 1.9, "r": 1.2}.items()]
    needs = [{}, {}, {}, {"wheelchair": True}, {"fixed_stop": draw.choice("pqr")}]
    people = [{"id": str(n), "x": draw.uniform(0.8, 3), "y": 0.2} | draw.choice(needs) for n in range(4)]
    fleet = [BUS | {"seats": draw.randint(1, 2), "wheelchair_places": draw.randint(0, 1)}]
    scenario, lines = village(employees=people, stops=stops, fleet=fleet), {"A": "pq", "B": "qr"}
    legs, every_call = legs_for(scenario), [(label, stop) for label, own in lines.items() for stop in own]

    def merit(ways):
        def taking(way):
            return tuple(person["id"] for person, own in zip(people, ways) if own == way)

        routes = [Route("bus", tuple(Visit(s, taking((label, s))) for s in own), label) for label, own in lines.items()]
        found = evaluate(scenario, legs, Plan(tuple(routes), (), taking("walk"), tuple(map(Unserved, taking(None)))))
        if any(violation.rule != "board" for violation in found.violations):
            return (9, 0, 0)
        seated = {way for person, way in zip(people, ways) if way in every_call and not person.get("wheelchair")}
        return len(taking(None)), -len(seated), round(found.objectives[1], 6)

    plan = scored(scenario, "route,stop\n" + "".join(f"{label},{stop}\n" for label, stop in every_call))
    ways = {one: (route.label, visit.place) for route in plan.routes for visit in route.visits for one in visit.board}
    ways |= dict.fromkeys(plan.walkers, "walk")
    assert plan.violations == ()
    assert merit([ways.get(person["id"]) for person in people]) == min(
        map(merit, product([None, "walk", *every_call], repeat=4))
    )


def test_a_route_gets_a_type_with_room_for_those_in_reach_and_no_larger():
    crowd = [{"id": str(number), "x": 6, "y": 0} for number in range(5)] + [{"id": "ana", "x": 10, "y": 0}]
    fleet = [BUS, BUS | {"id": "coach", "seats": 9, "fixed_cost": 99, "count": 1}]
    plan = scored(village(employees=crowd, fleet=fleet), "route,stop\nA,far\nB,near\n")
    assert ([route.vehicle for route in plan.routes], plan.unserved) == (["bus", "coach"], ())


def feed(trips, stops=None, **more):
    """`trips` has for each "route/service/trip" its calls, as "stop@time". Stops lie at so many km east of work."""
    stops = stops or {
        "1": ("Hill", 10.03),
        "2": ("near", 6.3),
        "3": ("Cross", 3),
        "4": ("Works", 0.1),
        "5": ("West", -4),
    }
    files = {
        "stops": ["stop_id,stop_name,stop_lat,stop_lon"]
        + [f"{key},{name},40,{-8.4 + km / 85.2}" for key, (name, km) in stops.items()],
        "routes": ["route_id,route_short_name", *(f"{key},Line {key}" for key in {trip[0] for trip in trips})],
        "trips": ["route_id,service_id,trip_id", *(trip.replace("/", ",") for trip in trips)],
        "calendar": ["service_id,monday,sunday", "week,1,0", "sun,0,1"],
        "stop_times": ["trip_id,stop_id,arrival_time,stop_sequence"]
        + [
            f"{trip.split('/')[2]},{call.replace('@', ',')},{5 * number}"
            for trip, own in trips.items()
            for number, call in reversed(list(enumerate(own.split())))
        ],
    }
    return zipped({f"feed/{name}.txt": "\n".join(lines) for name, lines in (files | more).items() if lines})


def test_of_a_feed_with_many_trips_the_one_that_meets_the_start_of_work_is_taken():
    trips = {
        "A/week/early": "2@06:40:00 4@07:00:00",
        "A/week/right": "1@07:20:00 2@ 3@07:45:00 4@07:52:00 5@08:10:00",
        "A/week/late": "1@07:50:00 4@08:20:00",
        "A/sun/sunday": "1@07:30:00 4@07:59:00",
        "A/week/out": "4@07:30:00 3@07:40:00 2@07:50:00 1@08:00:00",
        "B/week/elsewhere": "1@07:30:00 2@07:40:00",
    }
    read = reading(village_on_earth(), feed(trips))
    assert calls(read.in_service.plan) == {"Line A": ["far", "near"]}
    assert [note.rpartition(": ")[2] for note in read.notes[:3]] == ["Line A at 07:52.", "Line B.", "Cross."]


def test_a_line_that_passes_near_the_workplace_and_runs_on_serves_it():
    stops = {"1": ("Hill", 10), "2": ("Avenue", 0.7), "3": ("Beyond", -30)}
    trips = {"A/week/in": "1@07:30:00 2@07:50:00 3@08:30:00", "A/week/out": "3@07:10:00 2@07:55:00 1@08:15:00"}
    assert "Line A at 07:50" in reading(village_on_earth(), feed(trips, stops)).notes[0]


def test_each_branch_of_a_route_is_a_bus():
    trips = {
        "A/week/x": "1@07:30:00 4@07:55:00",
        "A/week/y": "2@07:30:00 4@07:45:00",
        "A/week/z": "1@07:10:00 4@07:35:00",
    }
    assert calls(scored(village_on_earth(), feed(trips))) == {"Line A": ["far"], "Line A (2)": ["near"]}


def test_a_stop_with_our_id_in_another_place_is_not_ours():
    stops = {"far": ("Elsewhere", 20), "near": ("Renamed", 6.2), "w": ("Works", 0)}
    assert calls(scored(village_on_earth(), feed({"A/week/x": "far@7:00 near@7:30 w@7:55"}, stops))) == {
        "Line A": ["near"]
    }


def test_a_feed_of_pick_ups_alone_serves_a_planar_scenario_by_ids_and_names():
    trips = {"A/week/in": "far@07:30:00 2@07:40:00", "A/week/out": "2@07:45:00 far@07:55:00"}
    assert calls(scored(village(), feed(trips, {"far": ("Hill", 0), "2": ("Near", 0)}))) == {"Line A": ["far", "near"]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (feed({"A/week/x": "9@07:30:00 4@07:55:00"}), "stop_times.txt, row 3, column stop_id"),
        (feed({"A/week/x": "4@07:30:00 1@07:55:00"}), "No trip of it runs towards the workplace"),
        (feed({"A/week/x": "1@07:30:00 4@07:55:00"}, routes=[]), "has one routes.txt"),
        (feed({"A/week/x": "1@07:30:00 4@07:55:00"}, routes=["name,colour", "A,red"]), "no column route_id"),
    ],
    ids=range(4),
)
def test_a_feed_that_cannot_be_used_says_why(content, words):
    assert words in str(faults(village_on_earth(), content)[0])


def dated(days_from_today):
    return f"{date.today() + timedelta(days_from_today):%Y%m%d}"


def dates(service, is_wanted, days=range(40), exception=1):
    wanted = (day for day in days if is_wanted((date.today() + timedelta(day)).weekday()))
    return [f"{service},{dated(day)},{exception}" for day in wanted]


def season(service, first, last, runs=1):
    return f"{service},{f'{runs},' * 5}{dated(first)},{dated(last)}"


@pytest.mark.parametrize(
    ("weeks", "exceptions"),
    [
        ([], dates("usual", lambda day: day < 5) + dates("other", lambda day: day == 6)),
        ([season("usual", 0, 40, 0)], dates("usual", lambda day: day < 5) + dates("other", lambda day: day == 5)),
        ([season("usual", -9, 90), season("other", -900, -10)], []),
        ([season("usual", -9, 90), season("other", 91, 900)], []),
        ([season("usual", 200, 290), season("other", 291, 900)], []),
        ([season("usual", -800, -700), season("other", -990, -801)], []),
        ([season("usual", -9, 90)], dates("usual", bool, range(3), 2) + dates("other", bool, range(3))),
    ],
    ids=["dates alone", "an empty week", "last season", "next season", "not begun", "run out", "holidays"],
)
def test_only_the_trips_of_a_usual_working_day_are_taken(weeks, exceptions):
    content = feed(
        {"A/usual/x": "1@07:20:00 4@07:45:00", "A/other/y": "2@07:30:00 4@07:59:00"},
        calendar=["service_id,monday,tuesday,wednesday,thursday,friday,start_date,end_date", *weeks],
        calendar_dates=["service_id,date,exception_type", *exceptions],
    )
    assert calls(scored(village_on_earth(), content)) == {"Line A": ["far"]}


def test_a_trip_that_repeats_runs_only_in_its_periods():
    trips = {"A/week/day": "1@00:00:00 4@00:25:00", "A/week/night": "2@07:40:00 4@08:00:00"}
    periods = ["trip_id,start_time,end_time,headway_secs", "day,06:00:00,09:00:00,1800", "night,21:00:00,25:00:00,600"]
    read = reading(village_on_earth(), feed(trips, frequencies=periods))
    assert (calls(read.in_service.plan), read.notes[0][-16:]) == ({"Line A": ["far"]}, "Line A at 07:55.")
