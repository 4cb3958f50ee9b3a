"""What all records that a job fills in have in common."""

from __future__ import annotations

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from batches.models import Analysis
from fitting.api.results import WarningSerializer, worded
from ivportal.api.operations import Values
from ivportal.api.records import RecordSerializer
from ivportal.api.waiting import wait_while
from ivportal.jobs.models import Job
from ivportal.labs.access import Actor


class AnalysisSerializer(RecordSerializer):
    status = serializers.SerializerMethodField()
    percent_done = serializers.IntegerField()
    failure = serializers.SerializerMethodField()

    @extend_schema_field(serializers.ChoiceField(Job.Status.values))
    def get_status(self, record: Analysis) -> str:
        if record.failure:
            return Job.Status.FAILED.value
        return record.job.status if record.job else Job.Status.QUEUED.value

    @extend_schema_field(WarningSerializer(allow_null=True))
    def get_failure(self, record: Analysis) -> dict[str, str] | None:
        if record.failure:
            return worded(record.failure)
        if record.job and record.job.status == Job.Status.FAILED:
            return {"code": "failed", "message": record.job.error}
        return None


def with_jobs(kind: Any, actor: Actor) -> QuerySet[Any]:
    return kind.objects.visible_to(actor).select_related("job").defer("job__items")


def awaited(record: Any, query: Values) -> Any:
    """The record as it is once its job is over, or the time is."""
    own = type(record).objects.filter(pk=record.pk)
    wait_while(own.filter(job__status__in=Job.UNFINISHED).exists, query["wait"])
    return own.select_related("job").defer("job__items").get()
