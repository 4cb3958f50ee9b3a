"""The page's state, as named texts. A light stand-in for a form, since every preview reads it."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from fitting.core import InputError
from fitting.wording import translated
from ivportal.web.forms import parse_number

GENERAL = "general"  # where an error goes that belongs to no one field
PREFIXES = {
    "a": -18,
    "f": -15,
    "p": -12,
    "n": -9,
    "u": -6,
    "µ": -6,
    "m": -3,
    "k": 3,
    "M": 6,
    "G": 9,
}
_PREFIXED = re.compile(rf"(.*[\d.,])\s*([{''.join(PREFIXES)}])")
# The field beside which the engine's complaint about an option is shown.
_FIELD_OF_OPTION = {"voltage_range": "v_max", "current_range": "i_max"}


class Fields:
    """Reads values, and collects in `errors` what cannot be read. An empty field is None."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self.texts = texts
        self.errors: dict[str, str] = {}

    def text(self, name: str) -> str:
        return self.texts.get(name, "").strip()

    def flag(self, name: str, default: bool = False) -> bool:
        return {"1": True, "0": False}.get(self.text(name), default)

    def choice(self, name: str, known: Collection[str], default: str = "") -> str:
        text = self.text(name)
        if text and text not in known:
            self.errors[name] = _('"{text}" cannot be chosen here.').format(text=text[:40])
        return text if text in known else default

    def number(self, name: str, *, infinite: bool = False, prefix: bool = False) -> float | None:
        """With `prefix`, 757f and 2,8k are read too."""
        if not (text := self.text(name)):
            return None
        power = 0
        if prefix and (match := _PREFIXED.fullmatch(text)):
            text, power = match[1], PREFIXES[match[2]]
        try:
            return parse_number(text, allow_infinite=infinite) * 10.0**power
        except ValidationError as error:
            self.errors[name] = " ".join(error.messages)
            return None

    def words(self, name: str) -> list[str]:
        return self.text(name).replace(";", " ").replace(", ", " ").split()

    def numbers(self, name: str) -> list[float]:
        """Several, with spaces between them."""
        try:
            return [parse_number(word) for word in self.words(name)]
        except ValidationError as error:
            self.errors[name] = " ".join(error.messages)
            return []

    def between(self, name: str, least: float, most: float) -> float | None:
        value = self.number(name)
        if value is None or least <= value <= most:
            return value
        message = _("This must be from {least:g} to {most:g}.")
        self.errors[name] = message.format(least=least, most=most)
        return None

    def whole(self, name: str, least: int, most: int) -> int | None:
        if not (text := self.text(name)):
            return None
        if text.isascii() and text.isdecimal() and len(text) < 20 and least <= int(text) <= most:
            return int(text)
        message = _("This must be a whole number from {least} to {most}.")
        self.errors[name] = message.format(least=least, most=most)
        return None

    def ids(self, name: str) -> list[str]:
        return list(dict.fromkeys(filter(None, self.text(name).split(","))))

    def refuse(self, error: InputError) -> None:
        """Note the engine's refusal, beside the field that it names if there is one."""
        name = str(error.values.get("name", "optimizer" if "optimizer" in error.values else ""))
        name = _FIELD_OF_OPTION.get(name, name)
        self.errors[name if self.text(name) else GENERAL] = translated(error)
