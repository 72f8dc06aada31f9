"""Rows in the wrong place are named, with a cure that works."""

import pytest

from core.errors import InputError
from core.inputs.readers import Choices, read_file
from core.scenario import Point
from tests.support.uploads import WORK

GOOD = "id,lat,lon\na,48.16,11.55\nb,48.12,11.60\n"


def read(text, workplace=WORK, **choices):
    return read_file("f", text.encode(), "employees", Choices(**choices), workplace=workplace)


@pytest.mark.parametrize("work", [WORK, Point(y=37.77, x=-122.42), Point(y=-33.87, x=151.2), Point(y=30.04, x=31.24)])
@pytest.mark.parametrize("swapped", ["a", "ab"])
def test_swapped_rows_are_named_with_their_distance_and_the_swap_cures_them(work, swapped):
    homes = {"a": (work.y + 0.02, work.x - 0.03), "b": (work.y - 0.02, work.x + 0.02)}
    text = "id,lat,lon\n" + "".join("{},{},{}\n".format(k, *v[:: -1 if k in swapped else 1]) for k, v in homes.items())
    suspects = read(text, work).suspects
    assert [(suspect.id, suspect.problem) for suspect in suspects] == [(name, "swapped") for name in swapped]
    assert all("km from the workplace" in suspect.cause for suspect in suspects)
    for cure in (["all"], list(swapped)):
        cured = read(text, work, swap=cure)
        assert ({person.id: (person.y, person.x) for person in cured.records}, cured.suspects) == (homes, ())


@pytest.mark.parametrize("workplace", [WORK, None])
@pytest.mark.parametrize(
    ("row", "problem"),
    [("c,0,0", "zero"), ("c,48.1,-11.5", "far"), ("c,481,11.5", "impossible"), ("c,11.5,48.1", "swapped"),
     ("c,,", "unplaced"), ("a,48.1,11.5", "id"), (",48.1,11.5", "id")],
)  # fmt: skip
def test_every_cure_on_offer_works(row, problem, workplace):
    [suspect] = read(GOOD + row, workplace).suspects
    assert (suspect.row, suspect.problem) == (4, problem)
    for cure in suspect.cures:
        cured = read(GOOD + row, workplace, **{cure: {suspect.id: (48.1, 11.5)} if cure == "place" else [suspect.id]})
        assert (cured.count, cured.suspects) == (2 if cure == "drop" else 3, ())


def test_a_place_off_the_globe_cannot_be_kept_and_a_cure_for_nobody_is_refused():
    assert read(GOOD + "c,481,11.5", keep=["all"]).suspects
    with pytest.raises(InputError, match="no id z to drop"):
        read(GOOD, drop=["z"])


def test_a_long_commute_and_a_plane_raise_no_suspicion():
    assert not read(GOOD + "c,48.9,11.0").suspects
    assert not read_file("f", b"id,x,y\na,0,0\nb,5000,900", "stops", planar=True).suspects
