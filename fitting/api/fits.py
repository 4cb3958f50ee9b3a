"""/fits/: asking for fits, and reading them."""

from __future__ import annotations

from collections.abc import Collection

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from fitting.api.refusals import blaming
from fitting.api.results import FitSerializer, fit_record, with_measurements
from fitting.api.settings import FitChoice, chosen_options
from fitting.formats.writers.curves import file_names
from fitting.formats.writers.results import write_results
from fitting.models import Cell, Fit, FitInput, Measurement
from fitting.services import exports, fits
from fitting.services.limits import MOST_JOINT_CURVES
from fitting.services.sweeps import for_one_sweep, sweep_time_given
from ivportal.api.errors import Conflict
from ivportal.api.fields import Id, Name, Strict
from ivportal.api.operations import Values, operation, shown
from ivportal.api.paging import page_of
from ivportal.api.records import RecordFilters, RecordRoutes
from ivportal.api.views import download, made
from ivportal.api.waiting import Waiting, wait_while

A_FILE = {(200, "application/json"): OpenApiTypes.ANY, (200, "*/*"): OpenApiTypes.BINARY}
_TABLES = ["xlsx", "csv", "tsv", "json"]


class NewFitSerializer(FitChoice):
    measurement_ids = serializers.ListField(
        child=Id(Measurement),
        min_length=1,
        max_length=MOST_JOINT_CURVES,
        help_text="Several are fitted jointly.",
    )
    procedure = serializers.ChoiceField(
        ["fit", "recipe", "representative"],
        default="fit",
        help_text="recipe: the five steps on a light and a dark curve, with the result for the "
        "first. representative: the mean of a light curve's fits from random starts.",
    )


class FitFilters(RecordFilters):
    status = serializers.ChoiceField(Fit.Status.values, required=False)
    model = Name(30, required=False)
    converged = serializers.BooleanField(required=False)
    out_of_date = serializers.BooleanField(required=False)
    measurement_id = Id(Measurement, source="of_measurement", required=False)
    cell = Name(200, source="of_measurement__cell__name", required=False)
    cell_id = Id(Cell, source="of_measurement__cell", required=False)


class ResultFormat(Strict):
    format = serializers.ChoiceField(_TABLES, default="xlsx")


class FitFormat(Strict):
    format = serializers.ChoiceField([*_TABLES, "spice"], default="xlsx")


class FitRoutes(RecordRoutes):
    records = with_measurements(Fit.objects.all())

    def set_archived(self, record: Fit, archived: bool) -> None:
        fits.set_fit_archived(record, archived, by=self.actor)

    @operation({200: page_of(FitSerializer)}, query=FitFilters)
    def list(self, query: Values) -> Response:
        """The newest first."""
        found = self.visible
        lookups = [name for name in query if name.startswith("of_")]
        if of_inputs := {name.removeprefix("of_"): query.pop(name) for name in lookups}:
            found = found.filter(pk__in=FitInput.objects.filter(**of_inputs).values("fit"))
        return self.page(found, FitSerializer, query, prepare=lambda page: map(fit_record, page))

    @operation({200: FitSerializer}, query=Waiting)
    def retrieve(self, id: int, query: Values) -> Response:
        """A fit's state and result."""
        fit = self.find(id)
        if fit.unfinished and query["wait"]:
            return Response(self._awaited(fit, query))
        return Response(shown(FitSerializer, fit_record(fit)))

    @operation({201: FitSerializer, 200: FitSerializer}, body=NewFitSerializer, query=Waiting)
    def create(self, body: Values, query: Values) -> Response:
        """Fit one measurement, or several jointly. If that very fit exists, it comes with 200.

        With neither `preset` nor `settings`, it has the settings of an upload.
        """
        measurements, procedure = body["measurement_ids"], body["procedure"]
        options = chosen_options(body, self.actor)
        if options is None and procedure == "fit":
            options = dict(for_one_sweep(fits.default_options(self.actor)[measurements[0].kind]))
        request = fits.FitRequest(measurements, options or {}, procedure)
        with blaming("measurement_ids"):
            fits.check_request(request)
        if request.options.get("sweep_time"):
            sweep_time_given(measurements, by=self.actor)
        fit, is_new = fits.ensure_fit(request, by=self.actor)
        return made(self._awaited(fit, query), is_new)

    @action(["post"], detail=True)
    @operation({201: FitSerializer, 200: FitSerializer}, query=Waiting)
    def rerun(self, id: int, query: Values) -> Response:
        """A new fit with the same settings, under today's conditions and software."""
        with blaming("non_field_errors"):
            fit, is_new = fits.rerun_fit(self.find(id), by=self.actor)
        return made(self._awaited(fit, query), is_new)

    @action(["post"], detail=True)
    @operation({204: None})
    def cancel(self, id: int) -> Response:
        """Stop it, so that it ends as failed. 409 if it was queued together with others."""
        fits.cancel_fit(self.find(id), by=self.actor)
        if self.find(id).unfinished:
            raise Conflict("This fit was queued together with others, and cannot be stopped alone.")
        return Response(status=204)

    @action(["get"], detail=True)
    @operation(A_FILE, query=FitFormat)
    def export(self, id: int, query: Values) -> HttpResponse:
        """The result as a table, or the circuit for SPICE."""
        fit = self.find(id)
        if fit.status != Fit.Status.DONE or (query["format"] == "spice" and fit.unexplained):
            raise Conflict("This fit has no such result. See its status and warnings.")
        leading = exports.leading_measurement(fit, [each.measurement for each in fit.inputs.all()])
        if query["format"] == "spice":
            with blaming("format"):
                circuit = exports.spice_subcircuit(leading, fit)
            return download(circuit.encode(), f"fit-{fit.pk}.cir", "text/plain; charset=utf-8")
        return results_file([exports.result_record(leading, fit)], leading.name, query["format"])

    def _awaited(self, fit: Fit, query: Values) -> Values:
        wait_for_fits([fit.pk], query["wait"])
        return shown(FitSerializer, fit_record(self.find(fit.pk)))


def wait_for_fits(ids: Collection[int], seconds: float) -> None:
    wait_while(lambda: Fit.objects.filter(pk__in=ids, status__in=Fit.UNFINISHED).exists(), seconds)


def results_file(records: list[Values], name: str, format: str) -> HttpResponse:
    [safe] = file_names([name])
    return download(write_results(records, format), f"{safe}.{format}")
