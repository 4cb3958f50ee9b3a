from __future__ import annotations

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ivportal.labs.models import LabRecord
from ivportal.ordered_json import OrderedJSONField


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
    quick = models.BooleanField(default=False)  # it may share a chunk with others like it
    attempts = models.PositiveIntegerField(default=0)  # at the present chunk
    error = models.TextField(blank=True)
    claim = models.CharField(max_length=32, blank=True)  # names the latest attempt
    touched_at = models.DateTimeField(default=timezone.now)
    items = OrderedJSONField()

    class Meta:
        indexes = [models.Index(fields=["status", "touched_at"])]

    def __str__(self) -> str:
        return gettext(self.title)

    @property
    def reason(self) -> str:
        """Why it failed, in the reader's language if the words are ours."""
        return gettext(self.error)

    @property
    def unfinished(self) -> bool:
        return self.status in self.UNFINISHED


class Heartbeat(models.Model):
    """When a worker last showed that it is alive."""

    worker = models.CharField(max_length=32, primary_key=True)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.worker
