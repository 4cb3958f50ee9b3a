"""A measurement's page: a stored fit gives every field its value, and the URL overrides some."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Mapping
from typing import Any

from django.db.models import Count
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from fitting import recipe
from fitting.core.objectives import OBJECTIVES
from fitting.core.optimizers import OPTIMIZERS
from fitting.figures import FIGURES
from fitting.models import Fit, Measurement, Preset
from fitting.wording import doubts
from fitting.workbench import controls, partners, report, sweeps
from fitting.workbench.fields import Fields
from fitting.workbench.lines import measured_line
from fitting.workbench.preview import bench_of, error_text
from fitting.workbench.settings import USUAL_MODEL, fields_of
from fitting.workbench.simulator import USUAL_CONDITIONS
from fitting.workbench.stored import StoredFit
from fitting.workbench.units import CURRENT, Units, converted, exact
from ivportal.labs.access import Actor
from ivportal.web.listing import Column, Listing

MOST_COMPARED = 8
_LIST_FIELDS = {"q": "", "sort": "", "page": ""}
_FIT_COLUMNS = (
    Column("id", gettext_lazy("Fit no."), "pk"),
    Column("created_at", gettext_lazy("When"), "created_at"),
    Column("author_name", gettext_lazy("Who"), "author_name"),
    Column("model", gettext_lazy("Model"), "model"),
    Column("rmse", "RMSE", "rmse", numeric=True, unit="A"),
)


def overrides(
    request: HttpRequest,
    actor: Actor,
    baseline: Mapping[str, str],
    units_for: Callable[[Fields], Units],
) -> dict[str, str]:
    """The state: the baseline, then a preset if the URL names one, then the URL's own fields.

    `was_units` and `was_sign` say that those were typed before the units were switched.
    """
    query = request.GET.dict()
    units = units_for(Fields(query))
    asked = {name: text[:2000] for name, text in query.items() if name in baseline}
    if "was_units" in query:
        before = query | {"units": query["was_units"], "sign": query.get("was_sign", "")}
        asked = converted(asked, units_for(Fields(before)), units)
    if "preset" in query:
        asked |= fields_of(actor.get(Preset, query["preset"]).options, units)
    return {**baseline, **asked}


class Page:
    def __init__(self, request: HttpRequest, actor: Actor, measurement: Measurement) -> None:
        self.request, self.actor, self.measurement = request, actor, measurement
        curve = measurement.curve()

        def units_for(fields: Fields) -> Units:
            return Units.read(fields, curve.area_cm2, curve)

        self.units = units_for(Fields(request.GET.dict()))
        self.current = self._current()
        self.baseline = {
            **controls.view_fields(curve),
            **dict.fromkeys(("with", "compare", "previous", "low_current"), ""),
            **_LIST_FIELDS,
            "circuit": USUAL_MODEL,
            **(self.current.fields(self.units) if self.current else fields_of({}, self.units)),
        }
        self.state = overrides(request, actor, self.baseline, units_for)
        self.bench = bench_of(actor, measurement.pk, self.state)
        self.previous = self._previous()
        chosen = (actor.get(Fit, pk) for pk in self.bench.fields.ids("compare")[:MOST_COMPARED])
        self.compared = [StoredFit(f, measurement) for f in chosen if f.status == Fit.Status.DONE]

    def _current(self) -> StoredFit | None:
        query, fit = self.request.GET, self.measurement.accepted_fit
        if query.get("fit"):
            fit = self.actor.get(Fit.objects.filter(measurements=self.measurement), query["fit"])
        elif fit is None or fit.out_of_date:
            fit = self.measurement.fits.filter(archived_at=None).order_by("pk").last()
        return StoredFit(fit, self.measurement, query.get("step", "")) if fit else None

    def _previous(self) -> StoredFit | None:
        done = self.measurement.fits.filter(status=Fit.Status.DONE)
        if self.state["previous"]:
            fit: Fit | None = self.actor.get(done, self.state["previous"])
        elif self.current:
            fit = done.filter(pk__lt=self.current.fit.pk, archived_at=None).order_by("pk").last()
        else:
            fit = None
        return StoredFit(fit, self.measurement) if fit else None

    def listing(self) -> Listing:
        fits = Fit.objects.filter(
            pk__in=self.measurement.fit_inputs.values("fit"), archived_at=None
        )
        return Listing(
            self.request,
            fits.annotate(curve_count=Count("inputs")).prefetch_related("inputs"),
            _FIT_COLUMNS,
            sort="-id",
            search=("author_name", "model"),
        )

    def context(self, listing: Listing) -> dict[str, Any]:
        bench, current, curve = self.bench, self.current, self.bench.curves[self.bench.own]
        smoothing = bench.fields.whole("smoothing", 1, 10_000) or 1
        preview = bench.preview()
        size = curve.area_cm2 or 1.0, curve.cells_in_series
        related = self._partners()
        script = controls.for_script(bench.settings, self.baseline, self.state) | {
            "preview": preview,
            "measured": [measured_line(each, smoothing) for each in bench.curves],
            "own": bench.own,
            "average": bench.settings.transient
            and "lines" in preview
            and sweeps.average(bench.curves),
            "visit": secrets.token_hex(6),
            "way_back": related["way_back"] and str(related["way_back"].pk),
            "fit": current and str(current.fit.pk),
            "step": str(current.step or "") if current else "",
            "stored": self._overlay(current),
            "previous": self._overlay(self.previous),
            "compared": [self._overlay(each) for each in self.compared],
            "unfinished": bool(current and current.fit.unfinished),
            "conditions": {name: exact(getattr(curve, name)) for name in USUAL_CONDITIONS},
            "title": f"{self.measurement.cell} {self.measurement}",
            "urls": {
                name: reverse(f"measurement-{name}", args=[self.actor.lab.pk, self.measurement.pk])
                for name in ("preview", "fit", "handover", "preset")
            }
            | {"status": current and fit_urls(current.fit)},
        }
        return {
            **controls.choices(bench.settings, self.actor, sweeps=related["may_sweep"]),
            **related,
            **self._report(),
            "measurement": self.measurement,
            "fit": current and current.fit,
            "previous": self.previous and self.previous.fit,
            "may_accept": current and may_accept(current.fit, self.measurement),
            "rows": controls.parameter_rows(
                bench.settings, self.baseline, size, current, self.previous
            ),
            "figures": self._figures(preview.get("texts", {})),
            "texts": preview.get("texts", {}),
            "fit_rows": [self._fit_row(fit) for fit in listing.rows],
            "comparison": self._comparison(),
            "script": script,
        }

    def _overlay(self, stored: StoredFit | None) -> dict[str, Any] | None:
        if not stored or not stored.done:
            return None
        lines = stored.lines(self.bench.measurements, self.units)
        return {"id": str(stored.fit.pk), "name": self._title(stored), "lines": lines}

    def _title(self, stored: StoredFit) -> str:
        own = self.measurement in stored.measurements
        return f"{stored.fit} {stored.record['model'] if own else stored.measurements[0]}"

    def _figures(self, texts: Mapping[str, str]) -> list[dict[str, Any]]:
        curve = self.bench.curves[self.bench.lit]
        names = ["voc", "jsc" if self.units.area_cm2 else "isc", "ff", "pmp"]
        names += ["efficiency"] * bool(curve.area_cm2)
        return [
            {
                "figure": FIGURES[name],
                "pseudo": curve.kind == "suns-voc" and name in ("ff", "pmp", "efficiency"),
                "model": texts.get(name, "–"),
                "measured": FIGURES[name].written(getattr(curve.figures, name)),
                "extrapolated": curve.kind == "light" and getattr(curve.figures, name) is None,
            }
            for name in names
        ]

    def _report(self) -> dict[str, Any]:
        current, units = self.current, self.units
        if not current or not current.done:
            return {
                "failure": current and report.warnings(current, units)[:1],
                "warnings": doubts(self.measurement.warnings),
            }
        record = current.record
        objectives = record["objective"].split("+")
        return {
            "record": record,
            "warnings": report.warnings(current, units),
            "stop_reason": report.stop_reason(current),
            "objective": " + ".join(_(OBJECTIVES[name].description) for name in objectives),
            "objective_value": "per_curve" not in record
            and error_text(objectives[0], record["error"] or 0.0, units),
            "optimizer": _(OPTIMIZERS[record["optimizer"]].description),
            "correlations": report.correlations(current, units),
            "candidates": report.candidates(current, units),
            "steps": report.steps(current, units),
            "convergence": report.convergence(current),
        }

    def _partners(self) -> dict[str, Any]:
        own, chosen = self.measurement, self.bench.measurements
        nearby = partners.nearby(own, chosen)
        ticked_first = sorted(nearby, key=lambda each: each not in chosen)
        suns_voc = partners.counterpart(own, "suns-voc", ticked_first)
        ticked = [each for each in chosen if each != own]
        pair = sweeps.way_back(own, ticked) or sweeps.from_the_same_file(own)
        way_back = pair or sweeps.way_back(own, nearby)
        swept = chosen if self.bench.settings.transient else [own, pair or own]
        corrected = self.current if self.bench.settings.transient else None
        return {
            "way_back": way_back,
            "may_sweep": bool(way_back) or (bool(ticked) and all(e.direction for e in chosen)),
            "has_times": all(each.time is not None for each in swept),
            "sweeps": sweeps.summary(swept, corrected, self.units),
            "partners": [(each, each in chosen) for each in nearby],
            "others": [each for each in nearby if each.accepted_fit_id],
            "joint": len(chosen) > 1 and len(chosen),
            "recipe_partner": partners.counterpart(own, "dark", ticked_first),
            "suns_voc": suns_voc and partners.suns_voc_summary(own, suns_voc, self.units),
        }

    def _fit_row(self, fit: Any) -> dict[str, Any]:
        per_area = self.units.area_cm2 and self.measurement.current_is_density
        units = Units(fit.result.get("area_cm2"), True) if per_area else self.units
        return {
            "fit": fit,
            "model": report.model_name(fit.model or fit.settings.get("model", USUAL_MODEL)),
            "rmse": "–" if fit.rmse is None else units.written(CURRENT, fit.rmse, digits=3),
            "recipe": fit.procedure == recipe.PROCEDURE,
            "may_accept": may_accept(fit, self.measurement),
            "warnings": len(doubts(fit.warnings)),
        }

    def _comparison(self) -> dict[str, Any] | None:
        current = self.current
        first = [current] if current and current.done else []
        fits = first + [each for each in self.compared if not first or each.fit != first[0].fit]
        if len(fits) < 2:
            return None
        return {
            "titles": [self._title(each) for each in fits],
            "rows": list(report.differences(fits, self.units)),
        }


def fit_urls(fit: Fit) -> dict[str, str]:
    return {
        name: reverse(f"fit-{name}", args=[fit.lab_id, fit.pk]) for name in ("status", "cancel")
    }


def may_accept(fit: Fit, measurement: Measurement) -> bool:
    """A recipe's stored result belongs to the curve on whose page it was run."""
    if fit.procedure == recipe.PROCEDURE and fit.inputs.all()[0].measurement_id != measurement.pk:
        return False
    return fit.status == Fit.Status.DONE and not (
        fit.out_of_date or fit.archived_at or fit.unexplained
    )
