"""Tokens for the API: making, recognising and revoking them."""

from __future__ import annotations

import hashlib
import secrets
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from ivportal.labs import changes
from ivportal.labs.access import Actor
from ivportal.labs.models import Instrument, Membership, Role, Token

_PREFIX = "ivp_"  # lets people and scanners recognise one that has leaked
_PRECISION_OF_LAST_USE = timedelta(minutes=1)


def hashed(token: str) -> str:
    """Tokens are long and random, so a fast hash with no salt protects them."""
    return hashlib.sha256(token.encode()).hexdigest()


def instrument_token(instrument: Instrument, *, by: Actor) -> str:
    """A further token. The others keep working, so that one can be replaced without a gap."""
    by.require(Role.ADMIN, instrument)
    return _issue(by, instrument=instrument)


def personal_token(name: str, *, by: Actor) -> str:
    """It has whatever role the person has when it is used, and goes when they leave the lab."""
    return _issue(by, name=name, membership=Membership.objects.get(lab=by.lab, user=by.user))


@transaction.atomic
def revoke_token(token: Token, *, by: Actor) -> None:
    is_own = token.membership is not None and token.membership.user == by.user
    by.require(Role.VIEWER if is_own else Role.ADMIN, token)
    changes.record(gettext_noop("Revoked the token {subject}"), token, by=by)
    token.delete()


def actor_of(secret: str) -> Actor | None:
    """Whom this token stands for, if anybody. Notes the use, at most once a minute."""
    known = Token.objects.select_related("lab", "instrument", "membership__user")
    try:
        token = known.get(token_hash=hashed(secret))
    except Token.DoesNotExist:
        return None
    if (instrument := token.instrument) and not instrument.archived_at:
        actor = Actor(token.lab, Role.MEMBER, instrument.name, instrument=instrument)
    elif (person := token.membership) and person.user.is_active:
        actor = Actor(token.lab, person.role, person.user.username, person.user)
    else:
        return None
    now = timezone.now()
    if token.used_at is None or now - token.used_at > _PRECISION_OF_LAST_USE:
        Token.objects.filter(pk=token.pk).update(used_at=now)
    return actor


@transaction.atomic
def _issue(by: Actor, **holder: Any) -> str:
    secret = _PREFIX + secrets.token_hex(24)
    token = Token.objects.create(
        lab=by.lab, token_hash=hashed(secret), ending=secret[-4:], **holder
    )
    changes.record(gettext_noop("Made the token {subject}"), token, by=by)
    return secret
