"""Making labs, and who belongs to them."""

from __future__ import annotations

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from ivportal.labs import changes
from ivportal.labs.access import Actor
from ivportal.labs.models import Lab, Link, Membership, Role, Token, User


def check_lab_name(name: str, lab: Lab | None = None) -> None:
    if not 0 < len(name.strip()) <= 100:
        raise ValidationError(_("A lab's name needs between 1 and 100 characters."))
    if Lab.objects.filter(name=name, is_example=False).exclude(pk=lab.pk if lab else 0).exists():
        raise ValidationError(_("There is already a lab of this name on this server."))


@transaction.atomic
def create_lab(name: str, admin: User, *, is_example: bool = False) -> Actor:
    if not is_example:
        check_lab_name(name)
    lab = Lab.objects.create(name=name, is_example=is_example)
    return Actor.of(join(lab, admin, Role.ADMIN))


@transaction.atomic
def rename_lab(name: str, *, by: Actor) -> None:
    by.require(Role.ADMIN)
    check_lab_name(name, by.lab)
    before, by.lab.name = by.lab.name, name
    if name != before:
        by.lab.save(update_fields=["name"])
        action = gettext_noop("Changed {subject}")
        changes.record(action, by.lab, by=by, before={"name": before}, after={"name": name})


def join(lab: Lab, user: User, role: str) -> Membership:
    """Someone who is a member already keeps their role."""
    membership, is_new = Membership.objects.get_or_create(
        lab=lab, user=user, defaults={"role": role}
    )
    if is_new:
        action = gettext_noop("{subject} joined the lab")
        changes.record(action, membership, by=Actor.of(membership), after={"role": role})
    return membership


@transaction.atomic
def enrol(username: str, lab_name: str, role: str | None) -> Membership:
    """For whoever runs the server: make the account and the lab, where they are new."""
    user = User.objects.filter(username__iexact=username).first()
    if user is None:
        user = User(username=username)
        user.set_unusable_password()
        user.full_clean()
        user.save()
    lab = Lab.objects.filter(name=lab_name.strip(), is_example=False).first()
    if lab is None:
        check_lab_name(lab_name)
        return join(Lab.objects.create(name=lab_name.strip()), user, role or Role.ADMIN)
    # `ivportal addinstrument` makes labs that have nobody in them.
    membership = join(lab, user, role or (Role.MEMBER if lab.memberships.exists() else Role.ADMIN))
    if role:
        set_role(membership, role, by=Actor(lab, Role.ADMIN, "ivportal adduser"))
    return membership


@transaction.atomic
def set_role(membership: Membership, role: str, *, by: Actor) -> None:
    by.require(Role.ADMIN, membership)
    if role == membership.role:
        return
    _step_down(membership)
    before, membership.role = membership.role, role
    membership.save(update_fields=["role"])
    action = gettext_noop("Changed {subject}")
    changes.record(action, membership, by=by, before={"role": before}, after={"role": role})


@transaction.atomic
def remove_member(membership: Membership, *, by: Actor) -> None:
    by.require(Role.ADMIN, membership)
    _step_down(membership)
    changes.record(gettext_noop("Removed {subject} from the lab"), membership, by=by)
    Link.objects.filter(lab=by.lab, user=membership.user).delete()
    membership.delete()


@transaction.atomic
def close_example_lab(*, by: Actor) -> None:
    """Nothing is ever deleted, so its records stay. But no person or token reaches them again."""
    by.require(Role.ADMIN)
    if not by.lab.is_example:
        raise ValidationError(_("Only an example lab can be removed."))
    for way_in in (Token, Link, Membership):
        way_in.objects.filter(lab=by.lab).delete()


def _step_down(membership: Membership) -> None:
    """An admin leaves another admin behind, and no links that would let them back in."""
    admins = membership.lab.memberships.select_for_update().filter(role=Role.ADMIN)
    if list(admins) == [membership]:
        raise ValidationError(_("A lab needs an admin. Make someone else an admin first."))
    Link.objects.filter(lab=membership.lab, issuer=membership.user).delete()
