"""What the templates and the script need to draw the controls that both pages share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from fitting.core import Curve
from fitting.core.circuits import CIRCUITS
from fitting.core.objectives import DEFAULT_OBJECTIVES, OBJECTIVES
from fitting.core.optimizers import OPTIMIZERS
from fitting.core.options import FitOptions
from fitting.core.parameters import PARAMETERS
from fitting.models import Preset
from fitting.workbench import report
from fitting.workbench.fields import PREFIXES
from fitting.workbench.lines import COMPONENTS, USUAL_POINTS
from fitting.workbench.settings import Settings
from fitting.workbench.simulator import typical
from fitting.workbench.stored import StoredFit
from fitting.workbench.units import CURRENT, short, usual_sign
from ivportal.labs.access import Actor

_COMPONENT_NEEDS = dict(zip(COMPONENTS, ("iph", "i01", "i02", "i03", "rp"), strict=True))


def view_fields(curve: Curve | None = None) -> dict[str, str]:
    """How a curve, or else a simulation, is shown unless the URL says otherwise."""
    kind = "light" if curve is None else curve.kind
    lit = curve is None or kind == "light" or curve.one_sun_isc
    return {
        "view": "linear" if lit else "log",
        "units": "per-area" if curve is None or curve.area_cm2 else "absolute",
        "sign": usual_sign(curve),
        "residuals": "absolute" if kind == "light" else "relative",
        "zoom": "",
        "at_voltage": "",
        "smoothing": "",
        "plot_points": "",
        "plot_step": "",
        "subtract_isc": "1",
        "show.far": "",
        "show.previous": "1",
        "show.power-point": "1",
        **{f"show.{name}": "" for name in COMPONENTS},
    }


def parameter_rows(
    settings: Settings,
    baseline: Mapping[str, str],
    size: tuple[float, int],
    current: StoredFit | None = None,
    previous: StoredFit | None = None,
) -> list[dict[str, Any]]:
    """`size` is the device's area and its cells in series, which give a slider its scale."""
    units, rows = settings.units, []
    for name in settings.names:
        parameter, text = PARAMETERS[name], settings.fields.texts.get(name, "")
        row: dict[str, Any] = {
            "name": name,
            "symbol": units.symbol(name),
            "description": _(parameter.description),
            "unit": units.unit(name),
            "text": text,
            "fitted": name in settings.fitted,
            "locked": name in settings.locked | settings.unscaled,
            "unscaled": name in settings.unscaled,
            "scale": "log" if parameter.logarithmic else "linear" if parameter.unit else "factor",
            "typical": repr(typical(name, *size) * units.factor(name)),
            "bounds": [short(limit * units.factor(name)) for limit in parameter.bounds],
        }
        if current and current.done and name in current.parameters:
            own, value = current.units_like(units), current.parameters[name]
            row["stored"] = short(value * own.factor(name))
            row["error"], row["error_meaning"] = report.uncertainty(current, name, units)
            if text and text == baseline[name]:
                row["text"] = own.rounded(name, value, current.stderr[name])[0]
        if previous and name in previous.parameters:
            factor = previous.units_like(units).factor(name)
            row["previous"] = short(previous.parameters[name] * factor)
        rows.append(row)
    return rows


def choices(settings: Settings, actor: Actor, *, sweeps: bool = True) -> dict[str, Any]:
    """`sweeps` says whether the transient circuit has anything to work on."""
    names = _component_names()
    usual = dict.fromkeys(DEFAULT_OBJECTIVES[curve.kind] for curve in settings.curves)
    return {
        "models": [
            (name, _(each.description))
            for name, each in CIRCUITS.items()
            if sweeps or settings.transient or not each.in_sweeps
        ],
        "transient": settings.transient,
        "views": [
            ("linear", "I-V"),
            ("log", _("Log")),
            ("log-log", _("Log-log")),
            ("ideality", "n(V)"),
            ("power", _("Power")),
        ],
        "components": [
            (name, names[name]) for name in COMPONENTS if _COMPONENT_NEEDS[name] in settings.names
        ],
        "objectives": [(name, _(each.description)) for name, each in OBJECTIVES.items()],
        "usual_objective": " + ".join(_(OBJECTIVES[name].description) for name in usual),
        "optimizers": [
            (name, _(each.description))
            for name, each in OPTIMIZERS.items()
            if not each.models
            or settings.model in each.models
            or name == settings.more.get("optimizer")
        ],
        "population_methods": " ".join(
            name for name, each in OPTIMIZERS.items() if each.function.startswith("population.")
        ),
        "other_than_lm": " ".join(name for name in OPTIMIZERS if name != "lm"),
        "usual": {
            "error_tolerance": short(FitOptions.error_tolerance),
            "step_tolerance": short(FitOptions.step_tolerance),
            "plot_points": USUAL_POINTS,
        },
        "current_unit": settings.units.unit(CURRENT),
        "current_symbol": "J" if settings.units.area_cm2 else "I",
        "presets": presets_of(actor)[:50],
    }


def presets_of(actor: Actor) -> QuerySet[Preset]:
    return Preset.objects.visible_to(actor).active().order_by("name", "pk")


def for_script(
    settings: Settings, baseline: Mapping[str, str], state: Mapping[str, str]
) -> dict[str, Any]:
    units = settings.units
    return {
        "baseline": baseline,
        "state": state,
        "model": settings.model,
        "law": settings.law,
        "parameters": list(PARAMETERS),
        "prefixes": PREFIXES,
        "current": {
            "symbol": "J" if units.area_cm2 else "I",
            "unit": units.unit(CURRENT),
            "factor": units.factor(CURRENT),
            "sign": units.sign,
        },
        "words": {
            **_component_names(),
            "measured": _("Measured"),
            "left-out": _("Left out"),
            "model": _("Model") if settings.curves else _("Simulation"),
            "steady": _("Steady state"),
            "swept": _("Fitted sweeps"),
            "average": _("Plain average"),
            "forward": _("Forward"),
            "reverse": _("Reverse"),
            "previous": _("Previous fit"),
            "power-point": _("Power point"),
            "residuals": _("Residuals"),
            "pseudo": _("as a pseudo I-V curve"),
            "thinned": _("one point in {count} drawn"),
            "offline": _(
                "The portal did not answer as it should. Your values are kept; try again."
            ),
        },
    }


def _component_names() -> dict[str, str]:
    diodes = {f"diode-{k}": _("Diode {number}").format(number=k) for k in "123"}
    return {"photocurrent": _("Photocurrent"), **diodes, "shunt": _("Shunt")}
