"""The Lab page: members, roles, invitations, and the change log."""

from __future__ import annotations

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from ivportal.labs import changes
from ivportal.labs.access import Actor, lab_view
from ivportal.labs.forms import LabForm, RoleForm
from ivportal.labs.models import Change, Link, Membership, Role
from ivportal.labs.services import links, members
from ivportal.web.forms import errors_as_messages, errors_into, posted
from ivportal.web.listing import Column, Listing

MEMBER_COLUMNS = [
    Column("name", gettext_lazy("Name"), order="user__username", value=str),
    Column("role", gettext_lazy("Role"), order="role"),
]
CHANGE_COLUMNS = [
    Column("created_at", gettext_lazy("When"), order="pk"),
    Column("author_name", gettext_lazy("Who"), order="author_name"),
    Column("what", gettext_lazy("What"), value=str),
    Column(
        "details",
        gettext_lazy("Before and after"),
        value=lambda change: "; ".join(
            "{}: {} → {}".format(*d) for d in changes.differences(change)
        ),
    ),
]


@lab_view(write=Role.ADMIN)
def lab_page(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = LabForm(posted(request), initial={"name": actor.lab.name})
    if form.is_valid():
        with errors_into(form, "name"):
            members.rename_lab(form.cleaned_data["name"], by=actor)
            return redirect("lab", actor.lab.pk)
    people = Membership.objects.visible_to(actor).select_related("user")
    listing = Listing(request, people, MEMBER_COLUMNS, sort="name", search=["user__username"])
    invitations = Link.objects.visible_to(actor).filter(
        purpose=Link.Purpose.INVITATION, expires_at__gt=timezone.now()
    )
    context = {
        "form": form,
        "role_form": RoleForm(),
        "roles": Role.choices,
        "invitations": invitations.select_related("issuer").order_by("-pk"),
    }
    return listing.respond("labs/lab.html", context, filename="members")


@lab_view(write=Role.ADMIN)
@require_POST
def invite(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = RoleForm(request.POST)
    if not form.is_valid():
        return redirect("lab", actor.lab.pk)
    link = links.invitation_link(form.cleaned_data["role"], by=actor)
    return _show_link(request, _("Invitation"), link)


@lab_view(write=Role.ADMIN)
@require_POST
def revoke_invitation(request: HttpRequest, actor: Actor, link_id: int) -> HttpResponse:
    links.revoke(actor.get(Link, link_id), by=actor)
    return redirect("lab", actor.lab.pk)


@lab_view(write=Role.ADMIN)
@require_POST
def set_role(request: HttpRequest, actor: Actor, membership_id: int) -> HttpResponse:
    membership, form = actor.get(Membership, membership_id), RoleForm(request.POST)
    if form.is_valid():
        with errors_as_messages(request):
            members.set_role(membership, form.cleaned_data["role"], by=actor)
            text = _("{name} is now: {role}.")
            messages.success(
                request, text.format(name=membership, role=Role(membership.role).label)
            )
    return redirect("lab", actor.lab.pk)


@lab_view(write=Role.ADMIN)
@require_POST
def remove_member(request: HttpRequest, actor: Actor, membership_id: int) -> HttpResponse:
    membership = actor.get(Membership, membership_id)
    with errors_as_messages(request):
        members.remove_member(membership, by=actor)
        if membership.user == actor.user:
            return redirect("start")
    return redirect("lab", actor.lab.pk)


@lab_view(write=Role.ADMIN)
@require_POST
def reset_password(request: HttpRequest, actor: Actor, membership_id: int) -> HttpResponse:
    membership = actor.get(Membership, membership_id)
    with errors_as_messages(request):
        link = links.password_link_for_member(membership, by=actor)
        return _show_link(request, _("Password link for {name}").format(name=membership), link)
    return redirect("lab", actor.lab.pk)


@lab_view()
def change_log(request: HttpRequest, actor: Actor) -> HttpResponse:
    entries = Change.objects.visible_to(actor)
    if topic := request.GET.get("topic", "").replace("\0", ""):
        entries = entries.filter(topic=topic)
    search = ["subject", "author_name"]
    listing = Listing(request, entries, CHANGE_COLUMNS, sort="-created_at", search=search)
    return listing.respond("labs/changes.html", {"topic": topic}, filename="changes")


def _show_link(request: HttpRequest, title: str, link: str) -> HttpResponse:
    context = {"title": title, "url": request.build_absolute_uri(link), "days": links.LIFETIME.days}
    return render(request, "labs/new_link.html", context)
