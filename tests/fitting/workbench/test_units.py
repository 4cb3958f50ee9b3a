import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitting.core.parameters import PARAMETERS
from fitting.workbench.fields import Fields
from fitting.workbench.units import Units, converted

PER_AREA, ABSOLUTE = Units(4.0, milli=True), Units(None, milli=False, sign=-1.0)


@pytest.mark.parametrize(
    ("name", "value", "error", "texts"),
    [
        ("iph", 0.131452, 8e-6, ("32.8630", "0.0020")),
        ("i01", 3.028e-12, 3.6e-14, ("7.570e-13", "0.090e-13")),
        ("i02", 1e-3, 1e-4, ("2.50e-4", "0.25e-4")),
        ("rs", 0.11275, 0.001, ("0.4510", "0.0040")),
        ("rp", math.inf, math.inf, ("∞", "")),
        ("n2", 2.0, 0.0, ("2", "")),
    ],
)
def test_a_field_has_the_digits_that_its_error_supports(name, value, error, texts):
    assert PER_AREA.rounded(name, value, error) == texts


@given(st.sampled_from(list(PARAMETERS)), st.floats(1e-30, 1e30))
def test_a_value_survives_a_switch_of_units_and_back(name, value):
    there = converted({name: PER_AREA.exact(name, value)}, PER_AREA, ABSOLUTE)
    back = Fields(converted(there, ABSOLUTE, PER_AREA)).number(name)
    assert Fields(there).number(name) == pytest.approx(value, rel=1e-12, abs=0)
    assert back == pytest.approx(value * PER_AREA.factor(name), rel=1e-12, abs=0)
