"""The one table of how pages name and write the figures of a curve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext_lazy as _

from fitting.core.quantities import quantity

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True)
class Figure:
    name: str
    symbol: str
    description: StrOrPromise
    unit: str  # "" for a fraction, which pages show in per cent

    def written(self, value: float | None) -> str:
        if value is None:
            return "–"
        return quantity(value, self.unit) if self.unit else f"{100 * value:.2f} %"


FIGURES = {
    figure.name: figure
    for figure in (
        Figure("voc", "Voc", _("Open-circuit voltage"), "V"),
        Figure("isc", "Isc", _("Short-circuit current"), "A"),
        Figure("jsc", "Jsc", _("Short-circuit current density"), "A/cm²"),
        Figure("ff", "FF", _("Fill factor"), ""),
        Figure("pmp", "Pmp", _("Maximum power"), "W"),
        Figure("efficiency", "η", _("Efficiency"), ""),
        Figure("vmp", "Vmp", _("Voltage at maximum power"), "V"),
        Figure("imp", "Imp", _("Current at maximum power"), "A"),
    )
}


def readouts(source: Any) -> list[tuple[str, str]]:
    """The symbols and values that head a page, of anything with the figures as attributes."""
    names = ("voc", "isc" if source.jsc is None else "jsc", "ff", "pmp", "efficiency")
    return [(FIGURES[name].symbol, FIGURES[name].written(getattr(source, name))) for name in names]
