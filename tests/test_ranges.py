"""Ranges that are typed in Python's order."""

import pytest

from relaysim.config.values import grid

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("typed", ["0:35:5", "10:30:5", "-10:0:2", "-10:10:2", "0:1:0.25"])
def test_python_s_order_is_refused_with_the_right_spelling(typed):
    start, stop, step = typed.split(":")
    with pytest.raises(ValueError, match=f"write `{start}:{step}:{stop}`"):
        grid(typed)


def test_a_range_that_fits_both_orders_is_matlab_s_with_a_warning():
    with pytest.warns(UserWarning, match="write `-5:5:10`"):
        assert grid("-5:10:5") == (-5, 5)


@pytest.mark.parametrize(
    ("typed", "values"),
    [("0:5:5", (0, 5)), ("0:3:10", (0, 3, 6, 9)), ("10:-5:0", (0, 5, 10)), ("20:5:20", (20,))],
)
def test_matlab_s_order_is_read_without_a_word(typed, values):
    assert grid(typed) == values
