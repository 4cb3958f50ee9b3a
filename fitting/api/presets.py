"""/presets/: named fit settings."""

from __future__ import annotations

from rest_framework import serializers
from rest_framework.response import Response

from fitting.api.settings import FitSettingsSerializer
from fitting.core.curve import KINDS
from fitting.models import Preset
from fitting.services import presets
from ivportal.api.errors import invalid
from ivportal.api.fields import Name, Strict
from ivportal.api.operations import Values, operation, shown
from ivportal.api.paging import page_of
from ivportal.api.records import RecordFilters, RecordRoutes, RecordSerializer
from ivportal.api.views import made


class PresetSerializer(RecordSerializer):
    name = serializers.CharField()
    settings = serializers.DictField()
    shared = serializers.SerializerMethodField()
    default_for = serializers.ChoiceField(KINDS, allow_null=True)

    def get_shared(self, preset: Preset) -> bool:
        return preset.owner_id is None

    def to_representation(self, instance: Preset) -> Values:
        return super().to_representation(instance) | {"default_for": instance.default_for or None}


class PresetEditSerializer(Strict):
    settings = FitSettingsSerializer(required=False, help_text="They replace all earlier ones.")
    default_for = serializers.ChoiceField(
        KINDS, required=False, allow_null=True, help_text="Fit uploads of this kind with it."
    )


class NewPresetSerializer(PresetEditSerializer):
    name = Name(100)
    settings = FitSettingsSerializer()
    shared = serializers.BooleanField(default=True, help_text="False: for this person only.")


class PresetFilters(RecordFilters):
    name = Name(100, required=False)


class PresetRoutes(RecordRoutes):
    records = Preset.objects.all()

    def set_archived(self, record: Preset, archived: bool) -> None:
        presets.set_preset_archived(record, archived, by=self.actor)

    @operation({200: page_of(PresetSerializer)}, query=PresetFilters)
    def list(self, query: Values) -> Response:
        """The lab's and the person's own, the newest first."""
        return self.page(self.visible, PresetSerializer, query)

    @operation({200: PresetSerializer})
    def retrieve(self, id: int) -> Response:
        """Its settings."""
        return Response(shown(PresetSerializer, self.find(id)))

    @operation({201: PresetSerializer, 200: PresetSerializer}, body=NewPresetSerializer)
    def create(self, body: Values) -> Response:
        """Make a preset. If one has this name, the reply is 200, or 409 if it differs."""
        if not body["shared"] and not self.actor.user:
            raise invalid("shared", "An instrument has no presets of its own.")
        preset, is_new = presets.ensure_preset(
            body["name"],
            body["settings"],
            shared=body["shared"],
            default_for=body.get("default_for") or "",
            by=self.actor,
        )
        return made(shown(PresetSerializer, preset), is_new)

    @operation({200: PresetSerializer}, body=PresetEditSerializer)
    def partial_update(self, id: int, body: Values) -> Response:
        """Change it. Fits that were made with it stay as they are."""
        preset = self.find(id)
        kind = (body["default_for"] or "") if "default_for" in body else None
        presets.change_preset(preset, body.get("settings"), kind, by=self.actor)
        return Response(shown(PresetSerializer, preset))
