"""/cells/ and /events/."""

from __future__ import annotations

from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from fitting.api.refusals import blaming
from fitting.api.results import figure
from fitting.core.conditions import LARGEST, SMALLEST
from fitting.models import Cell, Event
from fitting.services import cells
from ivportal.api.fields import Id, Moment, Name, Number, Strict, Text
from ivportal.api.operations import Values, operation, shown
from ivportal.api.paging import page_of
from ivportal.api.records import RecordFilters, RecordRoutes, RecordSerializer
from ivportal.api.views import made


class LatestFiguresSerializer(serializers.Serializer):
    """Of the measurement `latest_light_id`, which has the conditions and any warnings."""

    voc = figure("V")
    jsc = figure("A/cm²")
    ff = figure("A fraction")
    pmp = figure("W")
    efficiency = figure("A fraction")


class CellSerializer(RecordSerializer):
    name = serializers.CharField()
    area_cm2 = serializers.FloatField(allow_null=True)
    technology = serializers.CharField(allow_blank=True)
    tags = serializers.ListField(source="tags.all", child=serializers.CharField())
    notes = serializers.CharField(allow_blank=True)
    merged_into_id = serializers.IntegerField(allow_null=True)
    measurement_count = serializers.IntegerField()
    measured_at = serializers.DateTimeField(allow_null=True)
    latest_light_id = serializers.IntegerField(allow_null=True)
    figures = LatestFiguresSerializer(source="*")


class CellEditSerializer(Strict):
    name = Name(200, required=False)
    area_cm2 = Number(min_value=SMALLEST, max_value=LARGEST, required=False, allow_null=True)
    technology = Name(100, required=False, allow_blank=True)
    tags = serializers.ListField(child=Name(50), max_length=100, required=False)
    notes = Text(max_length=10_000, required=False, allow_blank=True)


class NewCellSerializer(CellEditSerializer):
    name = Name(200)


class MergeSerializer(Strict):
    into_id = Id(Cell)


class CellFilters(RecordFilters):
    name = Name(200, required=False)
    search = Name(200, source="name__icontains", required=False, help_text="Part of the name.")
    tag = Name(50, source="tags__name", required=False)
    technology = Name(100, required=False)
    measured_since = Moment(source="measured_at__gte", required=False)


class CellRoutes(RecordRoutes):
    records = Cell.objects.prefetch_related("tags")

    def set_archived(self, record: Cell, archived: bool) -> None:
        cells.set_cell_archived(record, archived, by=self.actor)

    @operation({200: page_of(CellSerializer)}, query=CellFilters)
    def list(self, query: Values) -> Response:
        """The newest first."""
        return self.page(self.visible, CellSerializer, query)

    @operation({200: CellSerializer})
    def retrieve(self, id: int) -> Response:
        """Its details and latest figures."""
        return Response(shown(CellSerializer, self.find(id)))

    @operation({201: CellSerializer, 200: CellSerializer}, body=NewCellSerializer)
    def create(self, body: Values) -> Response:
        """Make a cell. If one has this name, the reply is 200, or 409 if its details differ."""
        cell, is_new = cells.ensure_cell(body, by=self.actor)
        return made(shown(CellSerializer, cell), is_new)

    @operation({200: CellSerializer}, body=CellEditSerializer)
    def partial_update(self, id: int, body: Values) -> Response:
        """Change it. A new area passes to the measurements that had the old one, or none."""
        with blaming("area_cm2"):
            cells.edit_cell(self.find(id), body, by=self.actor)
        return Response(shown(CellSerializer, self.find(id)))

    @action(["post"], detail=True)
    @operation({204: None}, body=MergeSerializer)
    def merge(self, id: int, body: Values) -> Response:
        """Hand its measurements, events and tags to another cell. Restoring it undoes that."""
        cells.merge_cells(self.find(id), body["into_id"], by=self.actor)
        return Response(status=204)


class EventSerializer(RecordSerializer):
    cell_id = serializers.IntegerField()
    kind = serializers.ChoiceField(Event.Kind.values)
    happened_at = serializers.DateTimeField()
    text = serializers.CharField()


class NewEventSerializer(Strict):
    cell_id = Id(Cell)
    kind = serializers.ChoiceField(Event.Kind.values)
    happened_at = Moment()
    text = Text(max_length=10_000)


class EventFilters(RecordFilters):
    cell = Name(200, source="cell__name", required=False)
    cell_id = Id(Cell, source="cell", required=False)
    kind = serializers.ChoiceField(Event.Kind.values, required=False)


class EventRoutes(RecordRoutes):
    records = Event.objects.all()

    def set_archived(self, record: Event, archived: bool) -> None:
        cells.set_event_archived(record, archived, by=self.actor)

    @operation({200: page_of(EventSerializer)}, query=EventFilters)
    def list(self, query: Values) -> Response:
        """Treatments and notes, the last to be added first."""
        return self.page(self.visible, EventSerializer, query)

    @operation({201: EventSerializer, 200: EventSerializer}, body=NewEventSerializer)
    def create(self, body: Values) -> Response:
        """Add to a cell's timeline. If it has that very event, the reply is 200."""
        event, is_new = cells.ensure_event(body.pop("cell_id"), **body, by=self.actor)
        return made(shown(EventSerializer, event), is_new)
