from __future__ import annotations

import math
from typing import Any, Self, TypeVar

from django.db import models
from django.utils.translation import gettext_lazy as _

from fitting.core import Curve
from fitting.core.suns_voc import on_one_scale
from fitting.models.measurements import Measurement
from ivportal.labs.access import Actor
from ivportal.labs.models import ArchivableRecord, LabQuerySet, User
from ivportal.ordered_json import OrderedJSONField

_Record = TypeVar("_Record", bound=models.Model, covariant=True)

# Warnings that a sweep gets from being held against its partner.
PAIRING_CODES = ("hysteresis", "sweep-time-needed")


def to_settings(options: Any) -> Any:
    """Options of `fit` as strict JSON, which has no infinity: that becomes the text "inf"."""
    if isinstance(options, dict):
        return {name: to_settings(value) for name, value in options.items()}
    if isinstance(options, list | tuple):
        return [to_settings(value) for value in options]
    return str(options) if isinstance(options, float) and math.isinf(options) else options


def to_options(settings: Any) -> Any:
    if isinstance(settings, dict):
        return {name: to_options(value) for name, value in settings.items()}
    if isinstance(settings, list):
        return [to_options(value) for value in settings]
    return float(settings) if settings in ("inf", "-inf") else settings


class Fit(ArchivableRecord):
    """One run of the engine. Its settings, inputs and result never change once it is done."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Queued")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    UNFINISHED = (Status.QUEUED, Status.RUNNING)

    measurements: models.ManyToManyField[Measurement, FitInput] = models.ManyToManyField(
        Measurement, through="FitInput", related_name="fits"
    )
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    procedure = models.CharField(max_length=30, default="fit")  # a key of tasks.PROCEDURES
    out_of_date = models.BooleanField(default=False)  # a condition has been corrected since
    finished_at = models.DateTimeField(null=True)
    software_version = models.CharField(max_length=30, blank=True)
    model = models.CharField(max_length=30, blank=True)
    rmse = models.FloatField(null=True)
    converged = models.BooleanField(default=False)
    settings = models.JSONField()  # see `to_settings`
    warnings = OrderedJSONField(default=list)  # records of Notices; if it failed, the reason
    result = OrderedJSONField(default=dict)  # FitResult.as_dict()

    def __str__(self) -> str:
        return f"#{self.pk}"

    @property
    def unfinished(self) -> bool:
        return self.status in self.UNFINISHED

    @property
    def options(self) -> dict[str, Any]:
        """With `curves()`, what `fit` needs to give this result again."""
        return to_options(self.settings)

    def curves(self) -> list[Curve]:
        # That the sweeps differ is no doubt about the fit that explains why.
        settled = PAIRING_CODES if self.settings.get("model") == "transient" else ()
        curves = [
            each.measurement.curve(
                each.given
                | {"warnings": [w for w in each.given["warnings"] if w["code"] not in settled]}
            )
            for each in self.inputs.all()
        ]
        return on_one_scale(curves)

    @property
    def unexplained(self) -> bool:
        """Whether it is a transient fit that found no steady state."""
        return not self.result.get("hysteresis", {}).get("explained", True)

    @property
    def parameters(self) -> dict[str, float]:
        return _with_infinities(self.result.get("parameters", {}))

    @property
    def stderr(self) -> dict[str, float]:
        return _with_infinities(self.result.get("stderr", {}))


class FitInput(models.Model):
    """A measurement in a fit, with the conditions that it had when the fit was asked for."""

    fit = models.ForeignKey(Fit, models.CASCADE, related_name="inputs")
    measurement = models.ForeignKey(Measurement, models.PROTECT, related_name="fit_inputs")
    position = models.PositiveIntegerField()
    given = OrderedJSONField()

    class Meta:
        ordering = ["position"]
        constraints = [
            models.UniqueConstraint(fields=["fit", "measurement"], name="measurement_counts_once")
        ]

    def __str__(self) -> str:
        return f"{self.measurement} in {self.fit}"


class PresetQuerySet(LabQuerySet[_Record]):
    def visible_to(self, actor: Actor) -> Self:
        return super().visible_to(actor).filter(models.Q(owner=None) | models.Q(owner=actor.user))


class Preset(ArchivableRecord):
    """Named fit settings, for one person or, with no owner, for the whole lab."""

    name = models.CharField(_("Name"), max_length=100)
    owner = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    default_for = models.CharField(
        _("Default for"), max_length=10, choices=Measurement.Kind, blank=True
    )
    settings = OrderedJSONField()  # see `to_settings`

    objects = PresetQuerySet.as_manager()  # type: ignore[misc]

    def __str__(self) -> str:
        return self.name

    @property
    def options(self) -> dict[str, Any]:
        return to_options(self.settings)


def _with_infinities(values: dict[str, float | None]) -> dict[str, float]:
    return {name: math.inf if value is None else value for name, value in values.items()}
