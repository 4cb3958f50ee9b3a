from __future__ import annotations

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ivportal.labs.models import LabRecord


class Job(LabRecord):
    """Work on a list of items, done a chunk at a time."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Queued")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Cancelled")

    UNFINISHED = (Status.QUEUED, Status.RUNNING)

    task = models.CharField(max_length=100)
    title = models.CharField(max_length=100)  # in English, translated when it is shown
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    total = models.PositiveIntegerField()
    done = models.PositiveIntegerField(default=0)
    chunk = models.PositiveIntegerField()
    attempts = models.PositiveIntegerField(default=0)  # at the present chunk
    error = models.TextField(blank=True)
    worker = models.CharField(max_length=32, blank=True)
    touched_at = models.DateTimeField(default=timezone.now)
    items = models.JSONField()

    class Meta:
        indexes = [models.Index(fields=["status", "lab"])]

    def __str__(self) -> str:
        return gettext(self.title)

    @property
    def unfinished(self) -> bool:
        return self.status in self.UNFINISHED
