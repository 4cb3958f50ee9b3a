from __future__ import annotations

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from fitting.models.fits import Preset
from fitting.models.measurements import SourceFile
from ivportal.jobs.models import Job
from ivportal.labs.models import Instrument, LabRecord
from ivportal.ordered_json import OrderedJSONField


class Upload(LabRecord):
    """The files that somebody sent in one go."""

    reading = OrderedJSONField(default=dict)  # options of `formats.read` for all of them
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")

    def __str__(self) -> str:
        return f"#{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("upload-result", args=[self.lab_id, self.pk])


class UploadedFile(models.Model):
    """What became of one file of an upload."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        READ = "read", _("Read")
        DOUBTFUL = "doubtful", _("Please check")
        REPEAT = "repeat", _("Sent before")
        FAILED = "failed", _("Not read")

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="files")
    path = models.CharField(max_length=500)  # with its folders
    # None for a file that was refused unopened, such as one that is too large.
    source = models.ForeignKey(SourceFile, models.PROTECT, null=True, related_name="sendings")
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    reason = OrderedJSONField(null=True)  # a Notice's record: the error or the first doubt
    layout = models.CharField(max_length=16, blank=True)  # the same for files that look alike

    def __str__(self) -> str:
        return self.path


class InstrumentPreset(models.Model):
    """The preset with which an instrument's curves are fitted."""

    instrument = models.OneToOneField(Instrument, models.CASCADE, related_name="+")
    preset = models.ForeignKey(Preset, models.CASCADE, related_name="instruments")

    def __str__(self) -> str:
        return f"{self.instrument}: {self.preset}"
