import pytest

from core.errors import InputError
from core.inputs.oddities import oddities
from core.scenario import VehicleType
from tests.support.village import BUS, village

VAN = BUS | {"power": "electric", "battery_kwh": 60, "kwh_per_km": 0.4}


def remarks(scenario):
    return {oddity.text for oddity in oddities(scenario) if "to call at" not in oddity.text}


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("max_walk_km", 600, "probably metres. If so, write 0.6"),
        ("max_ride_minutes", 3600, "probably seconds. If so, write 60"),
        ("max_ride_minutes", 1.5, "probably hours. If so, write 90"),
        ("dwell_minutes", 30, "probably seconds"),
        ("walk_kmh", 1.3, "probably metres a second"),
        ("car_co2_g_per_km", 0.17, "probably kg per km"),
        ("battery_rate_factor", 120, "probably per cent"),
        ("transfer_minutes", 1e6, "unusually high"),
    ],
)
def test_a_setting_in_another_unit(name, value, words):
    [remark] = remarks(village().with_settings(**{name: value}))
    assert remark.startswith(name)
    assert words in remark


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"battery_kwh": 60_000}, "probably Wh"),
        ({"kwh_per_km": 40}, "per 100 km"),
        ({"co2_g_per_km": 0.8}, "kg per km"),
        ({"length_m": 40}, "feet"),
        ({"fixed_cost": 4000, "cost_per_km": 1}, "for a month"),
    ],
)
def test_a_fleet_figure_in_another_unit(changes, words):
    assert not remarks(village(fleet=[VAN]))
    [remark] = remarks(village(fleet=[VAN | changes]))
    assert words in remark


def test_a_slip_in_many_rows_is_one_remark_that_names_them():
    people = [{"id": f"p{n}", "x": 6, "y": 0, "max_walk_km": 500 if n else 0.5} for n in range(9)]
    [remark] = [text for text in remarks(village(employees=people)) if "max_walk_km" in text]
    assert "p1, p2, p3, p4, p5 and 3 more" in remark


def test_neither_preset_is_remarked_on():
    for rules in ("practical", "published"):
        assert not [oddity for oddity in oddities(village().with_settings(rules=rules)) if "probably" in oddity.text]


@pytest.mark.parametrize(
    ("size", "hint"),
    [({"height_m": 320}, "cm. If so, write 3.2"), ({"length_m": 12000}, "mm. If so, write 12"),
     ({"weight_t": 7500}, "kg. If so, write 7.5"), ({"width_m": 40}, "less than or equal to 10")],
)  # fmt: skip
def test_a_size_that_no_vehicle_has_is_refused_with_its_likely_unit(size, hint):
    with pytest.raises(InputError, match=hint):
        VehicleType(id="coach", role="bus", power="fuel", seats=50).replace(**size)
