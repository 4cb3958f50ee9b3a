"""People, labs, and the bases of every record that belongs to a lab."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self, TypeVar

from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from ivportal.ordered_json import OrderedJSONField

if TYPE_CHECKING:
    from ivportal.labs.access import Actor

_Record = TypeVar("_Record", bound=models.Model, covariant=True)


class User(AbstractUser):
    # Empty means: as the browser asks.
    language = models.CharField(_("Language"), max_length=8, blank=True, choices=settings.LANGUAGES)


class Role(models.TextChoices):
    """In rising order: each role may do all that the one before it may."""

    VIEWER = "viewer", _("Viewer")
    MEMBER = "member", _("Member")
    ADMIN = "admin", _("Admin")


class Lab(models.Model):
    name = models.CharField(_("Name"), max_length=100)
    is_example = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["name"], condition=models.Q(is_example=False), name="lab_name_is_unique"
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("home", args=[self.pk])


class LabQuerySet(models.QuerySet[_Record]):
    def visible_to(self, actor: Actor) -> Self:
        """The one filter through which pages and the API reach records."""
        return self.filter(lab=actor.lab)

    def active(self) -> Self:
        """Without what is archived."""
        return self.filter(archived_at=None)


class Membership(models.Model):
    lab = models.ForeignKey(Lab, models.CASCADE, related_name="memberships")
    user = models.ForeignKey(User, models.CASCADE, related_name="memberships")
    role = models.CharField(_("Role"), max_length=10, choices=Role)

    objects = LabQuerySet.as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["lab", "user"], name="one_role_per_lab")]

    def __str__(self) -> str:
        return str(self.user)


class LabRecord(models.Model):
    """Something that one lab owns and somebody made: `Model(**actor.stamp, ...)`."""

    lab = models.ForeignKey(Lab, models.PROTECT, related_name="+")
    author = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+", db_index=False)
    author_name = models.CharField(max_length=150)  # of a person, an instrument or a command
    created_at = models.DateTimeField(default=timezone.now)

    objects = LabQuerySet.as_manager()

    class Meta:
        abstract = True

    @property
    def log_topic(self) -> str:
        """Whose page shows the changes to this record."""
        return f"{self._meta.model_name}:{self.pk}"


class ArchivableRecord(LabRecord):
    archived_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True


class Change(LabRecord):
    """One line of the change log."""

    # An English template with the field {subject}, translated when it is shown.
    action = models.CharField(max_length=100)
    subject = models.CharField(max_length=255)
    subject_type = models.CharField(max_length=50)
    subject_id = models.BigIntegerField()
    topic = models.CharField(max_length=50)
    before = OrderedJSONField(default=dict, encoder=DjangoJSONEncoder)
    after = OrderedJSONField(default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        indexes = [models.Index(fields=["lab", "topic"])]

    def __str__(self) -> str:
        return gettext(self.action).format(subject=self.subject)


class Link(models.Model):
    """A one-time link. Only a hash of its token is kept."""

    class Purpose(models.TextChoices):
        FIRST_USER = "first-user"
        INVITATION = "invitation"
        PASSWORD = "password"

    purpose = models.CharField(max_length=12, choices=Purpose)
    token_hash = models.CharField(max_length=64, unique=True)
    lab = models.ForeignKey(Lab, models.CASCADE, null=True, related_name="+")
    role = models.CharField(max_length=10, choices=Role, blank=True)
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    issuer = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    expires_at = models.DateTimeField()

    objects = LabQuerySet.as_manager()

    def __str__(self) -> str:
        return self.get_role_display() or self.purpose


class Instrument(ArchivableRecord):
    """A source of curves, with the choices by which its files are read."""

    name = models.CharField(_("Name"), max_length=100)
    reading = models.JSONField(_("Saved reading choices"), default=dict)  # of `formats.read`

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(fields=["lab", "name"], name="instrument_name_is_unique")
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def log_topic(self) -> str:
        return "lab"


class Token(models.Model):
    """Lets a program act in one lab, as an instrument or as a person. Only a hash is kept."""

    lab = models.ForeignKey(Lab, models.CASCADE, related_name="+")
    instrument = models.ForeignKey(Instrument, models.CASCADE, null=True, related_name="tokens")
    membership = models.ForeignKey(Membership, models.CASCADE, null=True, related_name="tokens")
    name = models.CharField(max_length=100, blank=True)  # what a person uses it for
    token_hash = models.CharField(max_length=64, unique=True)
    ending = models.CharField(max_length=4)  # by which its holder can tell it from others
    created_at = models.DateTimeField(default=timezone.now)
    used_at = models.DateTimeField(null=True)

    objects = LabQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(instrument=None, membership__isnull=False)
                | models.Q(instrument__isnull=False, membership=None),
                name="token_has_one_holder",
            )
        ]

    def __str__(self) -> str:
        return f"…{self.ending} ({self.instrument or self.membership})"
