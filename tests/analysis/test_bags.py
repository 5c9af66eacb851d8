from decimal import Decimal

import pytest

from sqlassay.analysis.bags import clearly_differ, plainest_spelling, same_rows


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (2, 2.0),
        (Decimal("0.30"), 0.1 + 0.2),
        (2**62 + 1, float(2**62)),
        (float("nan"), float("nan")),
    ],
)
def test_rounding_is_no_difference(first, second):
    assert not clearly_differ([(first,)], [(second,)])


def test_copies_count_and_order_does_not():
    assert same_rows([(1,), (None,)], [(None,), (1,)])
    assert clearly_differ([(1,), (1,), (2,)], [(1,), (2,), (2,)])


def test_numbers_beyond_floats_are_compared_exactly():
    assert same_rows([(Decimal("1e400"),)], [(10**400,)])
    assert clearly_differ([(Decimal("1e400"),)], [(2 * 10**400,)])


def test_spellings_that_a_collation_may_equate_are_one():
    assert set(map(plainest_spelling, ["Malmö", "MALMO", "malmo "])) == {"malmo"}
    assert plainest_spelling(" malmo") != "malmo"
