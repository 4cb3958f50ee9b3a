"""The model at the page's present values. It stores nothing, and runs at every slider step."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from fitting.core import Curve, FitResult, InputError, fit
from fitting.core.figures import Figures
from fitting.core.objectives import OBJECTIVES
from fitting.core.quantities import quantity
from fitting.core.suns_voc import on_one_scale
from fitting.figures import FIGURES
from fitting.models import Measurement
from fitting.workbench.fields import Fields
from fitting.workbench.lines import (
    Grid,
    UnderConditions,
    grid_maker,
    model_line,
    packed,
    plain_line,
)
from fitting.workbench.settings import Settings
from fitting.workbench.units import CURRENT, Units, short
from ivportal.labs.access import Actor

MOST_CURVES = 64
Loaded = tuple[Measurement, Curve]


def bench_of(actor: Actor, measurement_id: int, texts: Mapping[str, str]) -> Bench:
    """The page's own curve with those in the field `with`, in the order given there."""
    fields, own = Fields(texts), str(measurement_id)
    ids = fields.ids("with")[:MOST_CURVES]
    ids = ids if own in ids else [own, *ids]
    visit = fields.text("visit")
    load = _load_once if visit else _load_once.__wrapped__
    loaded = dict(load(actor, pk, visit) for pk in ids)
    return Bench(fields, loaded, [each.pk for each in loaded].index(measurement_id))


@lru_cache(maxsize=16)
def _load_once(actor: Actor, pk: str, visit: str) -> Loaded:
    """Loading costs as much as the model does, so a page's previews share it.

    Each page that is served names a new `visit`: no curve is older than the page that shows it.
    """
    measurement = actor.get(Measurement, pk)
    return measurement, measurement.curve()


class Bench:
    """The curves on the page, and the fields that go with them. `own` is the place of its own."""

    def __init__(self, fields: Fields, loaded: Mapping[Measurement, Curve], own: int) -> None:
        self.fields, self.own = fields, own
        self.measurements, self.curves = list(loaded), on_one_scale(list(loaded.values()))
        curve = self.curves[self.own]
        self.units = Units.read(fields, curve.area_cm2, curve)
        self.settings = Settings(fields, self.units, self.curves)

    @property
    def lit(self) -> int:
        """The curve whose figures are shown: the page's own, unless only another is lit."""
        kinds = [curve.kind for curve in self.curves]
        return (
            self.own if kinds[self.own] == "light" or "light" not in kinds else kinds.index("light")
        )

    def evaluate(self) -> FitResult:
        settings = self.settings
        return fit(self.curves, model=settings.model, fixed=settings.values(), **settings.judging)

    def preview(self) -> dict[str, Any]:
        grid = grid_maker(self.fields)
        if self.fields.errors:
            return {"errors": self.fields.errors}
        try:
            result = self.evaluate()
        except InputError as error:
            self.fields.refuse(error)
            return {"errors": self.fields.errors}
        lines = [self._line(result, index, grid) for index in range(len(self.curves))]
        texts = figure_texts(result.per_curve[self.lit].figures)
        texts["rmse"] = self.units.written(CURRENT, result.rmse, digits=3)
        texts["objective"] = self._objective(result)
        for measurement, part in zip(self.measurements, result.per_curve, strict=True):
            texts[f"rmse-{measurement.pk}"] = self.units.written(CURRENT, part.rmse, digits=3)
        if self.settings.transient:
            texts["capacitance"] = self._capacitance(result)
        return {
            "errors": self.fields.errors,
            "lines": lines,
            "texts": texts,
            "suggested": suggested(self.settings, result.parameters),
        }

    def _line(self, result: FitResult, index: int, grid: Grid) -> dict[str, Any]:
        part, line = result.per_curve[index], {}
        curve, transient = part.curve, self.settings.transient
        # Sweeps share one steady state, and have none unless stored charge explains them.
        if not transient or (index == self.own and is_explained(result)):
            voltage = grid(*self._span(curve, part.figures), curve)
            line = model_line(UnderConditions(result, index), voltage, self.fields)
            if curve.kind == "light" or curve.one_sun_isc:
                line["power_point"] = power_point(part.figures)
        if transient:
            line["swept"] = [plain_line(curve.voltage, part.model_current - curve.offset)]
        line["residuals"] = packed(curve.current - part.model_current)
        line["used"] = packed(part.used)
        return line

    def _capacitance(self, result: Any) -> str:
        voltage = self.fields.between("at_voltage", -1e6, 1e6)
        voltage = result.figures.vmp if voltage is None else voltage
        if not is_explained(result):
            return _("no steady state")
        if voltage is None or self.settings.unscaled:
            return "–"
        return self.units.written("c0", float(result.capacitance(voltage)))

    def _span(self, curve: Curve, figures: Figures) -> tuple[float, float]:
        """The measured voltages, and further to the axes or to a range that was typed."""
        ends = [float(curve.voltage.min()), float(curve.voltage.max())]
        if curve.kind == "light" and figures.voc:
            ends += [0.0, min(figures.voc, 1.5 * ends[1])]
        ends += [end for end in self.settings.more.get("voltage_range", ()) if end is not None]
        return min(ends), max(ends)

    def _objective(self, result: FitResult) -> str:
        # A joint fit's objective is in units of each curve's best fit, which a preview lacks.
        return (
            "" if len(self.curves) > 1 else error_text(result.objective, result.error, self.units)
        )


def is_explained(result: FitResult) -> bool:
    """False only for sweeps whose difference these values do not account for."""
    return bool(np.isfinite(result.current(0.0)))


def error_text(objective: str, error: float, units: Units) -> str:
    if OBJECTIVES[objective].unit:
        return units.written(CURRENT, error, digits=3)
    return quantity(100 * error, "%", 3)


def power_point(figures: Figures) -> tuple[float, float] | None:
    return (figures.vmp, figures.imp) if figures.vmp and figures.imp else None


def figure_texts(figures: Figures) -> dict[str, str]:
    return {name: figure.written(getattr(figures, name)) for name, figure in FIGURES.items()}


def suggested(settings: Settings, values: Mapping[str, float]) -> dict[str, str]:
    """What the empty fields stand for."""
    return {
        name: short(value * settings.units.factor(name), 5)
        for name, value in values.items()
        if name not in settings.given and name not in settings.unscaled
    }
