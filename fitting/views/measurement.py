"""A measurement with its fit."""

from __future__ import annotations

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from fitting.core import Curve, simulate
from fitting.core.parameters import PARAMETERS
from fitting.core.quantities import with_error
from fitting.figures import readouts
from fitting.histories.plots import axis
from fitting.models import Fit, Measurement
from ivportal.labs.access import Actor, lab_view


@lab_view()
def measurement_page(request: HttpRequest, actor: Actor, measurement_id: int) -> HttpResponse:
    measurement = actor.get(Measurement, measurement_id)
    fit = measurement.accepted_fit
    if fit is None or fit.out_of_date:
        fit = measurement.fits.order_by("pk").last()
    done = fit if fit and fit.status == Fit.Status.DONE else None
    context = {
        "measurement": measurement,
        "fit": fit,
        "plot": _plot(measurement.curve(), done),
        "readouts": readouts(measurement),
        "parameters": done
        and [
            (PARAMETERS[name].symbol, *with_error(value, done.stderr[name], PARAMETERS[name].unit))
            for name, value in done.parameters.items()
        ],
    }
    return render(request, "fitting/measurement.html", context)


def _plot(curve: Curve, fit: Fit | None) -> dict[str, Any]:
    voltage = curve.voltage.tolist()
    points = {"x": voltage, "mode": "markers", "marker": {"color": "var(--measured)", "size": 5}}
    data = [points | {"name": _("Measured"), "y": curve.current.tolist()}]
    if fit:
        model = simulate(
            curve.voltage,
            fit.parameters,
            model=fit.model,
            temperature_c=curve.temperature_c,
            cells_in_series=curve.cells_in_series,
        )
        line = {"x": voltage, "mode": "lines", "line": {"color": "var(--model)"}}
        data += [
            line | {"name": _("Model"), "y": model.tolist()},
            points | {"name": _("Residuals"), "y": (model - curve.current).tolist(), "yaxis": "y2"},
        ]
    layout = {
        "xaxis": axis("V", "V", anchor="y2"),
        "yaxis": axis("I", "A", domain=[0.3, 1]),
        "yaxis2": axis("ΔI", "A", domain=[0, 0.24]),
    }
    return {"data": data, "layout": layout}
