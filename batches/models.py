"""Batches, what is worked out from them, and the arrays that their cells go into."""

from __future__ import annotations

from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from batches.core.methods import best_first
from fitting.models import Cell, Fit, Measurement
from fitting.models.fits import to_options
from ivportal.jobs.models import Job
from ivportal.labs.models import ArchivableRecord
from ivportal.ordered_json import OrderedJSONField


class Analysis(ArchivableRecord):
    """A record that a job fills in."""

    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    progress = models.FloatField(default=0.0)  # the share that is done of the job's present step
    failure = OrderedJSONField(null=True)  # a Notice's record: why the input could not be used

    class Meta:
        abstract = True

    @property
    def busy(self) -> bool:
        return self.job is not None and self.job.unfinished

    @property
    def stopped(self) -> bool:
        return self.job is not None and self.job.status in (Job.Status.CANCELLED, Job.Status.FAILED)

    @property
    def percent_done(self) -> int:
        return int(100 * (self.job.done + self.progress) / self.job.total) if self.job else 0


class Batch(Analysis):
    """Measurements that are fitted alike and judged together."""

    name = models.CharField(_("Name"), max_length=100)
    # For "light" and "dark" (Suns-Voc too): {"preset": its name, "options": see `to_settings`}.
    settings = OrderedJSONField()
    from_mean = models.BooleanField(default=False)
    start = OrderedJSONField(default=dict)  # if so, the options that start light curves there
    # Fits that were accepted in the workbench before this do not count.
    accepted_since = models.DateTimeField(null=True)
    fingerprint = models.CharField(max_length=64, blank=True)  # of what `summary` was made from
    summary = OrderedJSONField(default=dict)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("batch", args=[self.lab_id, self.pk])

    def options(self, kind: str = "light") -> dict[str, Any]:
        return to_options(self.settings["light" if kind == "light" else "dark"]["options"])

    def active_entries(self) -> models.QuerySet[Entry]:
        return self.entries.filter(
            removed=False, measurement__archived_at=None, measurement__cell__archived_at=None
        )


class Entry(models.Model):
    """A measurement in a batch."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="entries")
    measurement = models.ForeignKey(Measurement, models.PROTECT, related_name="batch_entries")
    removed = models.BooleanField(default=False)
    own_fit = models.ForeignKey(Fit, models.SET_NULL, null=True, related_name="+")

    # Written with the batch's summary, so that pages need not open thousands of fits.
    fit = models.ForeignKey(Fit, models.SET_NULL, null=True, related_name="+")  # what counts
    accepted = models.BooleanField(default=False)  # it comes from the workbench
    place = models.PositiveIntegerField(null=True)  # anomalies first
    anomalous = models.BooleanField(default=False)
    reasons = OrderedJSONField(default=list)  # records of Notices
    values = models.JSONField(default=dict)  # see batches.quantities

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["batch", "measurement"], name="in_a_batch_once")
        ]
        indexes = [models.Index(fields=["batch", "place"])]

    def __str__(self) -> str:
        return str(self.measurement)


class MethodRanking(Analysis):
    batch = models.ForeignKey(Batch, models.CASCADE, related_name="method_rankings")
    methods = OrderedJSONField()  # each {"options", "from_mean", "preset"}
    asked_of = models.CharField(max_length=64, blank=True)  # see `inputs.contents`
    results = OrderedJSONField(default=dict)  # of `rank_methods`, by position in `methods`

    def __str__(self) -> str:
        return f"#{self.pk}"

    def ranked(self, m: float = 1.0) -> list[dict[str, Any]]:
        """The results at this m, best first, each with its `position` and `preset`."""
        rows = []
        for position, result in self.results.items():
            row = result | {"position": int(position), "m": m, "frequency": {}}
            row["preset"] = self.methods[int(position)]["preset"]
            if level := next((each for each in result["levels"] if each["m"] == m), None):
                most = result["cells"] * sum(result["sensitivity"].values())
                row |= level | {"share": level["figure_of_merit"] / most if most else 0.0}
            rows.append(row)
        return best_first(sorted(rows, key=lambda row: row["position"]))


class Screening(Analysis):
    """A ranking of a batch's cells. It never changes once it is done."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="screenings")
    settings = OrderedJSONField()  # the keywords of `screen`; see `to_settings`
    fingerprint = models.CharField(max_length=64, blank=True)  # of the batch at that time
    asked_of = models.CharField(max_length=64, blank=True)  # see `inputs.contents`
    ranked_count = models.PositiveIntegerField(default=0)
    summary = OrderedJSONField(default=dict)  # its record, but for the rows

    def __str__(self) -> str:
        return f"{self.batch} #{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("screening", args=[self.lab_id, self.pk])

    @property
    def log_topic(self) -> str:
        return f"batch:{self.batch_id}"

    @property
    def finished_summary(self) -> dict[str, Any] | None:
        return self.summary or None

    def ranking(self) -> models.QuerySet[ScreenedCurve]:
        return self.curves.filter(rank__isnull=False).order_by("rank")

    def set_aside(self) -> models.QuerySet[ScreenedCurve]:
        return self.curves.filter(rank=None).order_by("index")

    def set_aside_by_weight(self) -> models.QuerySet[ScreenedCurve]:
        """First those that cost the ranking a cell, then the curves that merely go unused."""
        return self.set_aside().order_by("-row__loses_cell", "index")

    def record(self) -> dict[str, Any]:
        """As `batches.core` made it."""
        return self.summary | {
            "ranking": list(self.ranking().values_list("row", flat=True)),
            "set_aside": list(self.set_aside().values_list("row", flat=True)),
        }


class ScreenedCurve(models.Model):
    """An input of a screening as it was then, and what became of it."""

    screening = models.ForeignKey(Screening, models.CASCADE, related_name="curves")
    index = models.PositiveIntegerField()
    measurement = models.ForeignKey(Measurement, models.PROTECT, related_name="+")
    cell = models.ForeignKey(Cell, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)
    rank = models.PositiveIntegerField(null=True)  # None if it was set aside
    deviation = models.FloatField(null=True)
    accepted_fit = models.ForeignKey(Fit, models.PROTECT, null=True, related_name="+")
    row = models.JSONField()  # of the record's "ranking" or "set_aside"
    given = OrderedJSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["screening", "index"], name="screened_once")]
        indexes = [models.Index(fields=["screening", "rank", "deviation"])]

    def __str__(self) -> str:
        return self.name


class Array(Analysis):
    """Cells dealt into strings: a plan at first, and a reservation once it is saved."""

    screening = models.ForeignKey(Screening, models.PROTECT, related_name="arrays")
    name = models.CharField(_("Name"), max_length=100, blank=True)
    count = models.PositiveIntegerField()
    length = models.PositiveIntegerField()
    last_rank = models.PositiveIntegerField(null=True)  # of the cells that it may draw from
    saved_at = models.DateTimeField(null=True)
    result = OrderedJSONField(default=dict)  # "choice" and "array" of the record

    def __str__(self) -> str:
        return self.name or f"{self.count} × {self.length}"

    def get_absolute_url(self) -> str:
        return reverse("array", args=[self.lab_id, self.pk])

    @property
    def reserves(self) -> bool:
        return bool(self.saved_at and not self.archived_at)


class Placement(models.Model):
    """A cell's place in a saved array."""

    array = models.ForeignKey(Array, models.CASCADE, related_name="placements")
    cell = models.ForeignKey(Cell, models.PROTECT, related_name="placements")
    string = models.PositiveIntegerField()  # from 1, as is the position
    position = models.PositiveIntegerField()
    released = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["cell"], condition=models.Q(released=False), name="cell_is_in_one_array"
            )
        ]

    def __str__(self) -> str:
        return f"{self.cell} in {self.array}"
