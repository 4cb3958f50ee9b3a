import math

import pytest
from django.core.exceptions import ValidationError
from django.utils import translation

from ivportal.web.forms import NumberField, parse_number


@pytest.mark.parametrize("language", ["en", "de"])
@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0,45", 0.45),
        ("0.45", 0.45),
        (" 1e-12 ", 1e-12),
        ("3,3888E-002", 0.033888),
        ("−,5", -0.5),
        ("1,234", 1.234),
        ("1.000", 1.0),
    ],
)
def test_a_number_reads_the_same_in_every_language(language, text, number):
    with translation.override(language):
        assert parse_number(text) == number


@pytest.mark.parametrize("text", ["abc", "1,2.3", "1 0", "nan", "inf", "1e999", "1_0", "١", "-"])
def test_what_is_no_finite_number_is_refused(text):
    with pytest.raises(ValidationError, match="not a number"):
        parse_number(text)


def test_an_english_thousands_comma_is_not_taken_for_a_decimal_one():
    with pytest.raises(ValidationError, match="could mean 1000 or 1"):
        parse_number("1,000")


def test_a_field_can_take_infinity_and_a_lower_limit():
    field = NumberField(above=0.0, allow_infinite=True)
    assert field.clean("∞") == math.inf
    with pytest.raises(ValidationError, match="above 0"):
        field.clean("0")
