"""One-time links for the first account, invitations and passwords. They need no mail server."""

from __future__ import annotations

import secrets
from datetime import timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import Http404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ivportal.labs import changes
from ivportal.labs.access import Actor, may_reset_password
from ivportal.labs.models import Link, Membership, Role, User
from ivportal.labs.services.tokens import hashed

LIFETIME = timedelta(days=7)


def first_user_link() -> str | None:
    """A new link that replaces the last one, as long as nobody has an account."""
    Link.objects.filter(purpose=Link.Purpose.FIRST_USER).delete()
    return None if User.objects.exists() else _issue(Link.Purpose.FIRST_USER)


@transaction.atomic
def invitation_link(role: str, *, by: Actor) -> str:
    by.require(Role.ADMIN)
    changes.record(gettext_noop("Made an invitation to {subject}"), by.lab, by=by)
    return _issue(Link.Purpose.INVITATION, lab=by.lab, role=role, issuer=by.user)


def revoke(link: Link, *, by: Actor) -> None:
    by.require(Role.ADMIN, link)
    changes.record(gettext_noop("Withdrew an invitation to {subject}"), by.lab, by=by)
    link.delete()


def password_link(user: User, **origin: Any) -> str:
    Link.objects.filter(purpose=Link.Purpose.PASSWORD, user=user).delete()
    return _issue(Link.Purpose.PASSWORD, user=user, **origin)


@transaction.atomic
def password_link_for_member(membership: Membership, *, by: Actor) -> str:
    by.require(Role.ADMIN, membership)
    if not (by.user and may_reset_password(by.user, membership.user)):
        raise ValidationError(
            _(
                "{name} also belongs to a lab of which you are not an admin. Whoever runs the "
                "server can make the link with: ivportal adduser"
            ).format(name=membership.user)
        )
    changes.record(gettext_noop("Made a password link for {subject}"), membership, by=by)
    return password_link(membership.user, lab=by.lab, issuer=by.user)


def find(token: str) -> Link | None:
    link = Link.objects.filter(token_hash=hashed(token), expires_at__gt=timezone.now()).first()
    if link and link.purpose == Link.Purpose.FIRST_USER and User.objects.exists():
        return None
    # The person may have joined another lab since the link was made.
    if link and link.user and link.issuer and not may_reset_password(link.issuer, link.user):
        return None
    return link


def use_up(link: Link) -> None:
    """Call this in the transaction that does what the link allows, so only one caller wins."""
    deleted, _kinds = Link.objects.filter(pk=link.pk).delete()
    if not deleted:
        raise Http404


def _issue(purpose: str, **fields: Any) -> str:
    token = secrets.token_urlsafe(24)
    Link.objects.create(
        purpose=purpose, token_hash=hashed(token), expires_at=timezone.now() + LIFETIME, **fields
    )
    return reverse("link", args=[token])
