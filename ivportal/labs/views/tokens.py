"""Making and revoking tokens, and archiving the instruments that hold them."""

from __future__ import annotations

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from ivportal.labs.access import Actor, lab_view
from ivportal.labs.models import Instrument, Role, Token
from ivportal.labs.services import instruments, tokens
from ivportal.web.forms import errors_as_messages


@lab_view(write=Role.ADMIN)
@require_POST
def make_token(request: HttpRequest, actor: Actor) -> HttpResponse:
    """For the instrument that is named, which is made if it is new."""
    back = reverse("instruments", args=[actor.lab.pk])
    with errors_as_messages(request):
        instrument = instruments.instrument_named(request.POST.get("name", ""), by=actor)
        return show_token(request, instrument, tokens.instrument_token(instrument, by=actor), back)
    return redirect(back)


@lab_view(write=Role.ADMIN)
@require_POST
def revoke_token(request: HttpRequest, actor: Actor, token_id: int) -> HttpResponse:
    tokens.revoke_token(actor.get(Token, token_id), by=actor)
    messages.success(request, _("The token is revoked."))
    return redirect("instruments", actor.lab.pk)


@lab_view()
@require_POST
def archive_instrument(request: HttpRequest, actor: Actor, instrument_id: int) -> HttpResponse:
    instrument = actor.get(Instrument, instrument_id)
    instruments.set_instrument_archived(instrument, True, by=actor)
    text = _("{name} is archived. Adding an instrument of that name brings its choices back.")
    messages.success(request, text.format(name=instrument))
    return redirect("instruments", actor.lab.pk)


def show_token(request: HttpRequest, holder: object, secret: str, back: str) -> HttpResponse:
    context = {"holder": holder, "secret": secret, "back": back}
    response = render(request, "labs/new_token.html", context)
    add_never_cache_headers(response)
    return response
