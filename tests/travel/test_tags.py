import datetime
import re

import pytest

from core.travel.interface import MODES
from core.travel.road_rules import Hours, RoadRules, VehicleSize
from core.travel.roads.conditions import figure
from core.travel.roads.tags import passes, posted_kmh, rule_tags, turn_rules, way_use

# From 06:00 to 08:00, Monday to Friday.
COACH = RoadRules(VehicleSize(3.6, 2.55, 12, 18), Hours(first_day=datetime.date(2030, 1, 1)))
# Hours as mappers write them, beside the syntax.
SLIPS = (
    "Mo-Fr {}.00-{}.00",
    "Mon-Fri {}:00\N{EN DASH}{}:00",
    "Mo-Sa {}:00-{}:00 and 17:00-18:00",
    "Sa 05:00-09:00,Mo {}:00-{}:00",
    'Mo-Fr {}:00-{}:00 "school days"',
    "Mo-Fr AND {}:00-{}:00",
)


def tags_of(text):
    return rule_tags(dict(pair.split("=", 1) for pair in re.split(r" (?=[a-z_:]+=)", text)))


def who_may(text, rules=COACH, in_zone=False):
    """The first letters of the modes that may go forward, and of those that may go backward."""
    uses = {mode[0]: way_use({"highway": "residential"} | tags_of(text), mode, rules, in_zone) for mode in MODES}
    return tuple("".join(letter for letter, use in uses.items() if use[way]) for way in (0, 1))


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ("highway=residential", "wcf", "wcf"),
        *((f"highway=primary oneway={value}", "wcf", "w") for value in ("yes", "1", "true")),
        ("highway=primary oneway=-1", "w", "wcf"),
        ("highway=primary oneway=reversible", "w", "w"),
        ("highway=primary junction=roundabout", "wcf", "w"),
        ("highway=primary junction=roundabout oneway=no", "wcf", "wcf"),
        ("highway=motorway", "cf", ""),
        ("highway=motorway oneway=no access=yes", "cf", "cf"),
        ("highway=trunk motorroad=yes", "cf", "cf"),
        ("highway=primary oneway=yes oneway:bus=no", "wcf", "wf"),
        ("highway=primary oneway=-1 oneway:psv=no", "wf", "wcf"),
        ("highway=service access=private", "", ""),
        ("highway=service access=no psv=yes", "f", "f"),
        ("highway=service access=psv", "f", "f"),
        ("highway=service access=no psv=yes bus=no foot=yes", "w", "w"),
        ("highway=service vehicle=no motorcar=destination", "wc", "wc"),
        ("highway=service motor_vehicle=no access=yes", "w", "w"),
        ("highway=service access=no motor_vehicle=unknown", "", ""),
        ("highway=service access=delivery;customers", "wcf", "wcf"),
        ("highway=primary foot=no", "cf", "cf"),
        ("highway=footway access=yes", "w", "w"),
        ("highway=pedestrian bus=yes", "wf", "wf"),
        ("highway=busway", "f", "f"),
        ("access:backward=no", "wcf", "w"),
        ("motorcar:forward=no", "wf", "wcf"),
        ("vehicle:forward=no bus=yes", "wf", "wcf"),
        ("motor_vehicle=no motor_vehicle:backward=yes", "w", "wcf"),
        ("psv=yes bus:backward=no", "wcf", "wc"),
        ("oneway=yes psv:backward=yes", "wcf", "wf"),
        ("oneway=yes busway:left=opposite_lane", "wcf", "wf"),
        ("oneway=yes psv=yes access:backward=yes", "wcf", "w"),
        ("tourist_bus=no bus=yes", "wc", "wc"),
        ("coach=no", "wc", "wc"),
        *((f"oneway:{name}=yes", "wcf", "w") for name in ("motor_vehicle", "vehicle")),
        ("oneway:motorcar=-1", "wf", "wcf"),
        ("oneway:motor_vehicle=yes oneway:bus=no", "wcf", "wf"),
        ("oneway=yes bus:backward:conditional=yes @ (05:00-10:00)", "wcf", "wf"),
        ("oneway=yes bus:backward:conditional=yes @ (07:00-10:00)", "wcf", "w"),
        ("maxwidth=255 cm", "wcf", "wcf"),
        ("motor_vehicle=no psv=no tourist_bus=yes", "wf", "wf"),
        *((f"max{limit}", "wc", "wc") for limit in ("height=3.5", "width=2,2 m", "length=7.5", "weight=7500 kg")),
        *((f"max{limit}", "wcf", "wcf") for limit in ("height=3.6", "height=default", "height=14'", "weight=none")),
        ("maxheight=none maxheight:physical=11'6\"", "wc", "wc"),
        ("maxweight:backward=12", "wcf", "wc"),
        ("maxweightrating=3.5 maxweightrating:bus=none", "wcf", "wcf"),
        ("maxweight:hgv=3.5", "wcf", "wcf"),
        ("maxweight=3.5 maxweight:conditional=none @ destination", "wc", "wc"),
        ("maxlength:conditional=7.5 @ (07:30-19:30)", "wc", "wc"),
        ("maxlength:conditional=7.5 @ (09:30-19:30)", "wcf", "wcf"),
        ("vehicle:conditional=no @ (weight > 7.5 AND 05:00-07:00)", "wc", "wc"),
        ("vehicle:conditional=no @ (length>=15)", "wcf", "wcf"),
        ("oneway:conditional=yes @ (Mo-Sa 07:30-09:00; PH off)", "wcf", "w"),
        ("oneway=yes oneway:conditional=-1 @ (05:00-10:00)", "w", "wcf"),
        ("oneway=yes oneway:conditional=-1 @ (07:00-10:00)", "w", "w"),
        ("access:forward:conditional=no @(Mo-Sa 07:30-09:00, 17:00-19:30; PH off) psv=yes", "wf", "wcf"),
    ],
)
def test_who_may_go_which_way(tags, forward, backward):
    assert who_may(tags) == (forward, backward)


@pytest.mark.parametrize(
    ("usual", "conditional", "is_open"),
    [
        *(("yes", f"no @ {when}", False) for when in ("(07:59-09:00)", "22:00-06:30", "(We 06:00-16:00)", "Nov-Mar")),
        *(("yes", f"no @ {when}", True) for when in ("(08:00-09:45)", "(22:00-06:00)", "Sa,Su", "(10:30:00-12:30:00)")),
        ("yes", "no @ (Su 23:00-07:00)", False),
        ("yes", "no @ (2014 Mar 01-2014 May 17)", True),
        ("yes", "no @ (2030 Mar 01-2030 May 17)", False),
        *(("yes", f"no @ {unknown}", False) for unknown in ("snow", "(market days)", '("school days")')),
        ("yes", "no @ (Sa 06:00-22:00; Tu 06:00-17:00)", False),
        ("yes", "no @ Sa 06:00-22:00; Tu 06:00-17:00", False),
        ("yes", "no @ Sa; delivery @ (05:00-07:00)", False),
        ("yes", "no @ (05:00-12:00); yes @ (05:00-09:00)", True),
        ("yes", "no @ (Sa) AND (06:00-09:00)", True),
        ("yes", "delivery", True),
        *(("yes", f"no @ ({slip.format(7, 9)})", False) for slip in SLIPS),
        *(("yes", f"no @ ({slip.format(14, 16)})", True) for slip in SLIPS),
        ("yes", "no @ (2014-03-01 - 2014-05-17)", True),
        ("no", 'yes @ (05:00-09:00 "school days")', False),
        ("no", "yes @ (00:00-07:30,09:30-24:00)", False),
        ("no", "yes @ (05:00-07:00); yes @ (07:00-09:00)", True),
        ("no", "yes @ disabled", False),
    ],
)
def test_a_ban_counts_if_it_ever_holds_and_leave_only_if_it_always_does(usual, conditional, is_open):
    assert who_may(f"motor_vehicle={usual} motor_vehicle:conditional={conditional}")[0] == ("wcf" if is_open else "w")


def test_bans_follow_the_fleets_own_days_and_a_run_across_midnight():
    night = COACH._replace(hours=COACH.hours._replace(weekdays=(5,), from_minute=-90, until_minute=30))
    bans = "Fr 22:00-23:00", "Sa 00:15-01:00", "Sa 22:00-23:00"
    assert [who_may(f"vehicle:conditional=no @ ({when})", night)[0] for when in bans] == ["w", "w", "wcf"]


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        *((tags, "", "") for tags in ("highway=busway", "access=no psv=yes", "access=bus")),
        ("motorcar=no bus=designated", "w", "w"),
        ("oneway=yes oneway:bus=no psv:backward=yes busway=opposite_lane", "wcf", "w"),
        ("bus=no", "wc", "wc"),
        ("maxweight=3.5 maxweight:bus=none", "wc", "wc"),
        ("vehicle=no tourist_bus=yes", "wf", "wf"),
    ],
)
def test_without_bus_lanes_the_fleet_gains_nothing_that_is_for_public_buses(tags, forward, backward):
    assert who_may(tags, COACH._replace(bus_lanes=False)) == (forward, backward)


@pytest.mark.parametrize(
    ("tags", "forward"),
    [
        ("motor_vehicle=permit", "wf"),
        ("motor_vehicle:conditional=permit @ (Mo-Fr 07:30-19:30)", "wf"),
        ("motor_vehicle=no", "w"),
        ("motor_vehicle=permit tourist_bus=no", "w"),
        ("highway=service service=driveway vehicle=private", "w"),
        ("highway=pedestrian motor_vehicle=private", "w"),
    ],
)
def test_the_fleets_leave_in_the_zone_is_for_streets(tags, forward):
    assert who_may(tags, in_zone=True)[0] == forward


@pytest.mark.parametrize(
    ("tags", "car", "fleet"),
    [
        ("restriction=no_left_turn except=bus;taxi", {"no"}, set()),
        ("restriction:tourist_bus=only_straight_on", set(), {"only"}),
        ("type=restriction:bus restriction=no_u_turn", set(), {"no"}),
        ("restriction:conditional=no_left_turn @ (07:00-09:00)", {"no"}, {"no"}),
        ("restriction:conditional=no_left_turn @ (16:00-19:00)", set(), set()),
        ("restriction:conditional=no_left_turn @ length>6", set(), {"no"}),
        ("restriction=no_right_turn_on_red", set(), set()),
    ],
)
def test_whom_a_turn_restriction_binds(tags, car, fleet):
    assert [turn_rules(tags_of(tags), mode, COACH) for mode in ("car", "fleet")] == [car, fleet]


def test_limits_in_other_units():
    texts = "12'6\"", "12 ft 6 in", "10 st", "8000 lbs", "350 cm", "7.5t"
    assert list(map(figure, texts)) == pytest.approx([3.81, 3.81, 9.072, 3.629, 3.5, 7.5], abs=0.001)
    texts = "12\N{PRIME}6\N{DOUBLE PRIME}", "12'6", "10 feet", "3.2 metres", "3.2m.", "7.5 tonnes", "5 lt", "3 4", "low"
    assert list(map(figure, texts)) == pytest.approx([3.81, 3.81, 3.048, 3.2, 3.2, 7.5, 5.08, None, None], abs=0.001)


@pytest.mark.parametrize(("bollard", "in_zone", "gets_past"), [("rising", 1, 1), ("rising", 0, 0), ("fixed", 1, 0)])
def test_a_bollard_is_lowered_for_the_fleet_in_the_zone(bollard, in_zone, gets_past):
    tags = tags_of(f"barrier=bollard bollard={bollard} motor_vehicle=permit")
    assert passes(tags, "fleet", COACH._replace(bus_lanes=False), in_zone) == gets_past


@pytest.mark.parametrize(
    ("tags", "passing"),
    [
        ("barrier=bollard", "w"),
        ("barrier=bollard psv=yes", "wf"),
        ("barrier=bus_trap", "wf"),
        ("barrier=lift_gate", "wcf"),
        ("barrier=gate access=private", ""),
        ("barrier=gate locked=yes foot=yes", "w"),
        ("barrier=fence", ""),
        ("barrier=chain access=yes", "wcf"),
        ("barrier=gate maxwidth=2.2", "wc"),
        ("barrier=gate vehicle=no vehicle:conditional=yes @ (09:00-19:30)", "w"),
    ],
)
def test_who_gets_past_a_barrier(tags, passing):
    assert "".join(mode[0] for mode in MODES if passes(tags_of(tags), mode, COACH)) == passing


@pytest.mark.parametrize(
    ("maxspeed", "kmh"),
    [("50", 50), ("30 mph", 48.28), ("DE:urban", 50), ("DE:zone30", 30), ("none", 140), ("70;50", 50), ("60 km/h", 60)]
    + [(junk, None) for junk in ("", "0", "-30", "signals", "nan", "5000")],
)
def test_speed_limits(maxspeed, kmh):
    assert posted_kmh(maxspeed) == pytest.approx(kmh, abs=0.01)
