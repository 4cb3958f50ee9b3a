from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from fitting.core import Curve
from fitting.core.messages import Notice
from fitting.models.cells import LISTED_FIGURES, Cell
from ivportal.labs.models import ArchivableRecord, LabRecord
from ivportal.ordered_json import OrderedJSONField

if TYPE_CHECKING:
    from fitting.models.fits import Fit

ARRAYS = ("voltage", "current", "time")  # defer these in lists
_FLOATS = np.dtype("<f8")


class SourceFile(LabRecord):
    """The bytes as they were uploaded. Never changed."""

    name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64)
    size = models.PositiveIntegerField()
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["lab", "sha256"], name="file_is_kept_once")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("source", args=[self.lab_id, self.pk])


class Measurement(ArchivableRecord):
    """One sweep of one cell.

    The arrays never change. They and `given` are all that `curve()` needs; the other columns
    repeat what that curve says, so that lists can sort and filter.
    """

    class Kind(models.TextChoices):
        LIGHT = "light", _("Light")
        DARK = "dark", _("Dark")
        SUNS_VOC = "suns-voc", _("Suns-Voc")

    class Direction(models.TextChoices):
        FORWARD = "forward", _("Forward")
        REVERSE = "reverse", _("Reverse")

    cell = models.ForeignKey(
        Cell, models.PROTECT, verbose_name=_("Cell"), related_name="measurements"
    )
    name = models.CharField(_("Name"), max_length=255)
    source = models.ForeignKey(SourceFile, models.PROTECT, null=True, related_name="measurements")
    source_index = models.PositiveIntegerField(default=0)  # which of the file's curves
    digest = models.CharField(max_length=64)  # of the curve as it arrived, to recognise repeats
    request_digest = models.CharField(max_length=64, blank=True)  # of the call that brought it
    accepted_fit = models.ForeignKey(
        "Fit", models.SET_NULL, verbose_name=_("Accepted fit"), null=True, related_name="+"
    )
    accepted_at = models.DateTimeField(null=True)  # None unless a person chose that fit
    needs_look = models.BooleanField(default=False)
    # The file gave A/cm² and no area, so the stored current is that of 1 cm².
    current_is_density = models.BooleanField(default=False)

    measured_at = models.DateTimeField(_("Measured"))  # the time of upload, if the file gave none
    kind = models.CharField(_("Kind"), max_length=10, choices=Kind)
    direction = models.CharField(max_length=10, choices=Direction, blank=True)
    polarity = models.CharField(_("Sign convention"), max_length=15)
    temperature_c = models.FloatField(_("Temperature (°C)"))
    area_cm2 = models.FloatField(_("Area (cm²)"), null=True)
    irradiance_w_m2 = models.FloatField(_("Irradiance (W/m²)"), null=True)
    cells_in_series = models.PositiveIntegerField(_("Cells in series"))
    points = models.PositiveIntegerField()
    isc = models.FloatField(null=True)
    jsc = models.FloatField(null=True)
    voc = models.FloatField(null=True)
    imp = models.FloatField(null=True)
    vmp = models.FloatField(null=True)
    pmp = models.FloatField(null=True)
    ff = models.FloatField(null=True)
    efficiency = models.FloatField(null=True)
    assumed = OrderedJSONField(default=list)
    warnings = OrderedJSONField(default=list)  # records of Notices

    given = OrderedJSONField()  # Curve's other arguments, None where nobody gave them
    reading = OrderedJSONField(default=dict)  # the options with which the file was read
    voltage = models.BinaryField()
    current = models.BinaryField()
    time = models.BinaryField(null=True)

    first_fit: Fit | None = None  # known only to the call that stores it

    class Meta:
        indexes = [
            models.Index(fields=["cell", "digest"]),
            models.Index(fields=["cell", "measured_at"]),
            models.Index(fields=["request_digest"]),
            models.Index(fields=["lab", "name"]),  # a search reads this rather than the table
            models.Index(fields=["lab", "kind", "measured_at"]),
            *(
                models.Index(
                    fields=["lab", "measured_at"],
                    condition=models.Q(archived_at__isnull=active),
                    name=name,
                )
                for name, active in (
                    ("active_measurements", True),
                    ("archived_measurements", False),
                )
            ),
            models.Index(fields=["lab"], condition=models.Q(needs_look=True), name="needs_a_look"),
            *(models.Index(fields=["lab", name]) for name in LISTED_FIGURES),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("measurement", args=[self.lab_id, self.pk])

    @property
    def log_topic(self) -> str:
        return f"cell:{self.cell_id}"

    @classmethod
    def from_curve(cls, curve: Curve, **fields: Any) -> Measurement:
        """An unsaved measurement whose `curve()` is this one."""
        given = dict(curve.arguments())
        arrays = {name: _packed(given.pop(name)) for name in ARRAYS}
        del given["name"], given["cell"]
        moment = given.pop("measured_at")
        if moment and timezone.is_naive(moment):
            moment = timezone.make_aware(moment)
        given["assumed"] = sorted(given["assumed"])
        given["warnings"] = [notice.to_record() for notice in given["warnings"]]
        facts = {
            name: value for name, value in given.items() if name not in ("assumed", "warnings")
        }
        identity = json.dumps([facts, moment and moment.timestamp()], sort_keys=True).encode()
        measurement = cls(
            **arrays,
            **fields,
            given=given,
            digest=hashlib.sha256(b"".join([identity, *filter(None, arrays.values())])).hexdigest(),
            measured_at=(moment or timezone.now()).replace(microsecond=0),
            current_is_density="area_cm2" in given["assumed"],
        )
        measurement.describe(curve)
        return measurement

    def curve(self, given: Mapping[str, Any] | None = None) -> Curve:
        """The curve under its present conditions, or under those `given` to an earlier fit."""
        arguments = dict(self.given if given is None else given)
        arguments["warnings"] = [Notice.from_record(record) for record in arguments["warnings"]]
        voltage, current = (
            np.frombuffer(self.voltage, _FLOATS),
            np.frombuffer(self.current, _FLOATS),
        )
        if self.current_is_density:
            current = current * arguments["area_cm2"]
            if arguments["one_sun_isc"]:
                arguments["one_sun_isc"] *= arguments["area_cm2"]
        time = None if self.time is None else np.frombuffer(self.time, _FLOATS)
        return Curve(
            voltage, current, time=time, name=self.name, measured_at=self.measured_at, **arguments
        )

    def describe(self, curve: Curve) -> None:
        """Copy what the curve says about itself into the columns."""
        self.kind, self.direction, self.polarity = curve.kind, curve.direction or "", curve.polarity
        self.temperature_c, self.irradiance_w_m2 = curve.temperature_c, curve.irradiance_w_m2
        self.area_cm2, self.cells_in_series = curve.area_cm2, curve.cells_in_series
        self.points, self.assumed = len(curve.voltage), sorted(curve.assumed)
        self.warnings = [notice.to_record() for notice in curve.warnings]
        for name, value in curve.figures.as_dict().items():
            setattr(self, name, value)

    @property
    def known_area_cm2(self) -> float | None:
        return None if "area_cm2" in self.assumed else self.area_cm2


def _packed(values: Any) -> bytes | None:
    return None if values is None else np.asarray(values, _FLOATS).tobytes()
