"""Stored fits and measurements as the files that `fitting.formats.writers` makes."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from fitting import core
from fitting.core.circuits import CIRCUITS
from fitting.core.figures import Figures
from fitting.core.messages import Notice
from fitting.formats.writers import curves
from fitting.models import Fit, Measurement
from fitting.models.measurements import ARRAYS
from fitting.wording import translated

OUT_OF_DATE = Notice("out-of-date", "A condition has been corrected since this fit was made.")


def accepted_results(measurements: QuerySet[Measurement]) -> Iterator[dict[str, Any]]:
    rows = measurements.select_related("cell", "source", "accepted_fit")
    for measurement in rows.defer(*ARRAYS, "source__content").iterator(chunk_size=500):
        yield result_record(measurement, measurement.accepted_fit)


def leading_measurement(fit: Fit, measurements: Sequence[Measurement]) -> Measurement:
    """Of a fit's measurements, the one whose name and conditions its result has."""
    if fit.procedure == "fit":
        return next((each for each in measurements if each.kind == "light"), measurements[0])
    return measurements[0]


def result_record(measurement: Measurement, fit: Fit | None) -> dict[str, Any]:
    """With no finished fit, it holds the measured figures alone."""
    notices = [*(fit.warnings if fit else measurement.warnings)]
    if fit and fit.out_of_date:
        notices.insert(0, OUT_OF_DATE.to_record())
    conditions = ("kind", "temperature_c", "area_cm2", "cells_in_series", "assumed")
    record = {
        "file": measurement.source.name if measurement.source else None,
        **{name: getattr(measurement, name) for name in conditions},
        "measured": {name: getattr(measurement, name) for name in Figures().as_dict()},
        **(fit.result if fit else {}),
    }
    return record | {
        "name": measurement.name,
        "cell": measurement.cell.name,
        "direction": measurement.direction or None,
        "measured_at": timezone.localtime(measurement.measured_at).isoformat(),
        "irradiance_w_m2": measurement.irradiance_w_m2,
        "warnings": [{"code": each["code"], "message": translated(each)} for each in notices],
    }


def curve_archive(measurement: Measurement, fit: Fit | None, unit: str | None) -> bytes:
    """A zip of the measured curve and, with a fit, of the fitted and component curves."""
    curve, model = measurement.curve(), None
    if fit is not None and fit.status == Fit.Status.DONE and not fit.unexplained:
        evaluated = _evaluated(measurement, fit)
        [curve] = evaluated.curves
        model = curves.Model(evaluated.current, evaluated.components)
    [name] = curves.file_names([measurement.name])
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for label, content in curves.curve_files(
            curve.replace(cell=measurement.cell.name), model, unit
        ):
            archive.writestr(f"{name} {label}.txt", content)
    return stream.getvalue()


def spice_subcircuit(measurement: Measurement, fit: Fit) -> str:
    note = f"* {OUT_OF_DATE.message}\n" if fit.out_of_date else ""
    return note + _evaluated(measurement, fit).to_spice()


def _evaluated(measurement: Measurement, fit: Fit) -> core.FitResult:
    """The fit's circuit in the steady state, on one of its curves."""
    own = fit.inputs.get(measurement=measurement)
    curve, parameters = fit.curves()[own.position], fit.parameters
    if parts := fit.result.get("per_curve"):
        parameters["iph"] = parts[own.position]["iph"]
    circuit = CIRCUITS["two-diode" if fit.model == "transient" else fit.model]
    fixed = {name: parameters[name] for name in circuit.parameters}
    return core.fit(curve, model=circuit.name, fixed=fixed)
