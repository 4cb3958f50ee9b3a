import math

import pytest

from fitting.core.quantities import quantity, with_error


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(0.0329, "A", "32.90 mA"), (999.96, "Ω", "1.000 kΩ"), (0.0, "V", "0 V"),
     (math.inf, "Ω", "∞ Ω"), (-2.5e-25, "A", "-2.500e-25 A"), (78.162, "%", "78.16 %"),
     (2.937, "", "2.937")],
)  # fmt: skip
def test_a_quantity_gets_a_prefix(value, unit, text):
    assert quantity(value, unit) == text


def test_a_value_gets_the_digits_that_its_error_supports():
    assert with_error(0.03286312, 2.14e-6, "A") == ("32.8631", "0.0021", "mA")
    assert with_error(2864.3, 186.0, "Ω") == ("2.86", "0.19", "kΩ")
