"""The one place that decides who may see and do what.

To an outsider a lab's pages do not exist (404). A member who lacks the role is told so (403).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db import connection, models
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRefresh

from ivportal.labs.models import Instrument, Lab, Membership, Role, User

_Record = TypeVar("_Record", bound=models.Model)
View = Callable[..., HttpResponseBase]
_RISING_ROLES = Role.values


@dataclass(frozen=True)
class Actor:
    """Whoever acts, in the lab where they act. Every service takes one as `by`."""

    lab: Lab
    role: str
    name: str
    user: User | None = None
    instrument: Instrument | None = None

    @classmethod
    def of(cls, membership: Membership) -> Actor:
        return cls(membership.lab, membership.role, membership.user.username, membership.user)

    def has(self, role: str) -> bool:
        return _RISING_ROLES.index(self.role) >= _RISING_ROLES.index(role)

    @property
    def may_edit(self) -> bool:
        return self.has(Role.MEMBER)

    @property
    def is_admin(self) -> bool:
        return self.has(Role.ADMIN)

    @property
    def stamp(self) -> dict[str, Any]:
        """The fields that every new `LabRecord` needs."""
        return {"lab": self.lab, "author": self.user, "author_name": self.name}

    def require(self, role: str, *records: Any) -> None:
        """Refuse, unless this actor has the role and the records are of their lab."""
        if any(record.lab_id != self.lab.pk for record in records):
            raise Http404
        if not self.has(role):
            raise PermissionDenied(
                _("Only an admin of this lab can do that.")
                if role == Role.ADMIN
                else _("As a viewer you can look at everything in this lab, but change nothing.")
            )

    def begin_write(self, *records: Any) -> None:
        """Require a member, wait for the lab's other writers, and load the records afresh.

        Call it first in a transaction: what is read afterwards holds until the commit.
        """
        self.require(Role.MEMBER, *records)
        lock_lab(self.lab.pk)
        for record in records:
            record.refresh_from_db()

    def get(self, records: type[_Record] | models.QuerySet[_Record], pk: object) -> _Record:
        """The record with this id, from a URL or a request's body, if this actor may see it."""
        if not (str(pk).isascii() and str(pk).isdecimal() and len(str(pk)) < 19):
            raise Http404
        queryset: Any = records._default_manager if isinstance(records, type) else records
        return get_object_or_404(queryset.visible_to(self), pk=pk)


def lock_lab(lab_id: int) -> None:
    # SQLite has one writer at a time anyway.
    if connection.features.has_select_for_update:
        Lab.objects.select_for_update(no_key=True).get(pk=lab_id)


def signed_in_user(request: HttpRequest) -> User:
    return cast(User, request.user)


def may_reset_password(admin: User, person: User) -> bool:
    """Whoever sets a password gets into all of that person's labs, so must run them all."""
    run_by_admin = Lab.objects.filter(memberships__user=admin, memberships__role=Role.ADMIN)
    others = person.memberships.exclude(lab__in=run_by_admin).filter(lab__is_example=False)
    return not others.exists()


def lab_view(*, read: str = Role.VIEWER, write: str = Role.MEMBER) -> Callable[[View], View]:
    """Guard a view under /labs/<lab_id>/, which is called as `view(request, actor, ...)`.

    `read` is the role that GET needs, and `write` that of every other method.
    """

    def guard(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, lab_id: int, **arguments: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                if request.headers.get("HX-Request"):
                    return HttpResponseClientRefresh()  # no sign-in page inside a fragment
                return redirect_to_login(request.get_full_path())
            if lab_id >= 2**63:
                raise Http404
            user = signed_in_user(request)
            actor = Actor.of(get_object_or_404(user.memberships.select_related("lab"), lab=lab_id))
            request.actor = actor  # type: ignore[attr-defined]
            actor.require(read if request.method in ("GET", "HEAD") else write)
            return view(request, actor, **arguments)

        return guarded

    return guard


def page_context(request: HttpRequest) -> dict[str, Any]:
    """Gives every template `actor`, `lab` and `my_labs`."""
    actor = getattr(request, "actor", None)
    user = getattr(request, "user", None)
    return {
        "actor": actor,
        "lab": actor and actor.lab,
        "my_labs": lambda: labs_of(user) if user and user.is_authenticated else [],
    }


def labs_of(user: User) -> models.QuerySet[Lab]:
    return Lab.objects.filter(memberships__user=user).order_by("is_example", "name")
