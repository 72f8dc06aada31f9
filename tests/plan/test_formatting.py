from core.plan import formatting


def test_figures_carry_their_units_at_a_precision_that_suits_their_size():
    assert [formatting.money(value, "EUR") for value in (sum([0.49] * 10), 1234.5, 123456.7)] == [
        "4.90 EUR",
        "1,234.50 EUR",
        "123,457 EUR",
    ]
    assert [formatting.kg(value) for value in (7.694, 76.94, 76940)] == ["7.69 kg", "76.9 kg", "76.9 t"]
    assert [formatting.minutes(value) for value in (0, 0.44, 12.4)] == ["0 min", "0.4 min", "12 min"]
    assert [formatting.percent(share) for share in (0, 0.004, 0.256)] == ["0%", "0.4%", "26%"]


def test_a_change_has_a_sign_unless_it_rounds_to_nothing():
    assert [formatting.km(value, signed=True) for value in (0.5, -0.5, -1e-9)] == ["+0.50 km", "-0.50 km", "0.00 km"]


def test_lists_and_counts_read_as_english():
    assert [formatting.listed(list("abc"[:size])) for size in range(4)] == ["", "a", "a and b", "a, b and c"]
    assert [formatting.people(1), formatting.people(1200), formatting.counted(2, "car")] == [
        "1 person",
        "1,200 people",
        "2 cars",
    ]
