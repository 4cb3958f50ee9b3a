from __future__ import annotations

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from ivportal.labs.models import ArchivableRecord, Lab, LabQuerySet

# What lists show and sort by. A cell has a copy of those of its latest light measurement.
LISTED_FIGURES = ("voc", "jsc", "ff", "pmp", "efficiency")


class Tag(models.Model):
    lab = models.ForeignKey(Lab, models.PROTECT, related_name="+")
    name = models.CharField(max_length=50)

    objects = LabQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["lab", "name"], name="tag_name_is_unique")]

    def __str__(self) -> str:
        return self.name


class Cell(ArchivableRecord):
    name = models.CharField(_("Name"), max_length=200)
    area_cm2 = models.FloatField(_("Area (cm²)"), null=True, blank=True)
    technology = models.CharField(_("Technology"), max_length=100, blank=True)
    tags = models.ManyToManyField(Tag, verbose_name=_("Tags"), related_name="cells", blank=True)
    # A merged cell stays, archived, so that new curves under its name find the other one.
    merged_into = models.ForeignKey(
        "self", models.PROTECT, verbose_name=_("Merged into"), null=True, related_name="aliases"
    )

    # Kept up to date by services.summaries, so that a list need not look at measurements.
    measurement_count = models.PositiveIntegerField(default=0)
    measured_at = models.DateTimeField(null=True)
    latest_light = models.ForeignKey("Measurement", models.SET_NULL, null=True, related_name="+")
    voc = models.FloatField(null=True)
    jsc = models.FloatField(null=True)
    ff = models.FloatField(null=True)
    pmp = models.FloatField(null=True)
    efficiency = models.FloatField(null=True)

    notes = models.TextField(_("Notes"), blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["lab", "name"], name="cell_name_is_unique"),
            models.CheckConstraint(
                condition=models.Q(area_cm2__gt=0), name="cell_area_is_positive"
            ),
        ]
        indexes = [
            models.Index(fields=["lab", name])
            for name in ("technology", "measured_at", *LISTED_FIGURES)
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("cell", args=[self.lab_id, self.pk])


class Event(ArchivableRecord):
    """A dated treatment or note on a cell's timeline."""

    class Kind(models.TextChoices):
        TREATMENT = "treatment", _("Treatment")
        NOTE = "note", _("Note")

    cell = models.ForeignKey(Cell, models.PROTECT, related_name="events")
    kind = models.CharField(_("Kind"), max_length=10, choices=Kind)
    happened_at = models.DateTimeField(_("When"))
    text = models.TextField(_("What"))

    def __str__(self) -> str:
        return self.text[:80]

    @property
    def log_topic(self) -> str:
        return f"cell:{self.cell_id}"
