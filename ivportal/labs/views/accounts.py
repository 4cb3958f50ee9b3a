"""A person's own pages: where they start, their account, a new lab, and one-time links."""

from __future__ import annotations

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.contrib.auth.forms import PasswordChangeForm, SetPasswordForm
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from ivportal.labs.access import Actor, labs_of, signed_in_user
from ivportal.labs.forms import AccountForm, FirstAccountForm, LabForm, LanguageForm, TokenForm
from ivportal.labs.models import Lab, Link, Token, User
from ivportal.labs.services import links, members, tokens
from ivportal.labs.views.tokens import show_token
from ivportal.web.forms import errors_into, posted


@login_required
def start(request: HttpRequest) -> HttpResponse:
    return redirect(labs_of(signed_in_user(request)).first() or "new-lab")


@login_required
def new_lab(request: HttpRequest) -> HttpResponse:
    form = LabForm(posted(request))
    if form.is_valid():
        with errors_into(form, "name"):
            actor = members.create_lab(form.cleaned_data["name"], signed_in_user(request))
            return redirect(actor.lab)
    return render(request, "labs/new_lab.html", {"form": form})


@login_required
def account(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    language = LanguageForm(posted(request, "language"), initial={"language": user.language})
    password = PasswordChangeForm(user, posted(request, "old_password"))
    password.fields["old_password"].widget.attrs.pop("autofocus")
    if language.is_valid():
        user.language = language.cleaned_data["language"]
        user.save(update_fields=["language"])
        return redirect("account")
    if password.is_valid():
        update_session_auth_hash(request, password.save())
        messages.success(request, _("Your password is changed."))
        return redirect("account")
    token_form = TokenForm(posted(request, "purpose"), user)
    if token_form.is_valid():
        actor = Actor.of(user.memberships.get(lab=token_form.cleaned_data["lab"]))
        secret = tokens.personal_token(token_form.cleaned_data["purpose"], by=actor)
        return show_token(request, user, secret, request.path)
    own = Token.objects.filter(membership__user=user).select_related("lab")
    if "revoke" in request.POST:
        for token in (each for each in own if str(each.pk) == request.POST["revoke"]):
            tokens.revoke_token(token, by=Actor.of(user.memberships.get(lab=token.lab)))
            messages.success(request, _("The token is revoked."))
        return redirect("account")
    context = {"language": language, "password": password, "token_form": token_form, "tokens": own}
    return render(request, "labs/account.html", context)


@never_cache
def follow_link(request: HttpRequest, token: str) -> HttpResponse:
    link = links.find(token)
    if link is None:
        return render(request, "labs/link_expired.html", status=404)
    if link.user:
        return _set_password(request, link, link.user)
    if link.lab:
        return _accept_invitation(request, link, link.lab)
    return _make_first_account(request, link)


def _make_first_account(request: HttpRequest, link: Link) -> HttpResponse:
    form = FirstAccountForm(posted(request))
    if not form.is_valid():
        return render(request, "labs/first_account.html", {"form": form})
    with transaction.atomic():
        links.use_up(link)
        user = form.save()
        actor = members.create_lab(form.cleaned_data["lab"], user)
    login(request, user)
    return redirect(actor.lab)


def _accept_invitation(request: HttpRequest, link: Link, lab: Lab) -> HttpResponse:
    if request.user.is_authenticated and lab in labs_of(signed_in_user(request)):
        messages.info(request, _("You belong to this lab already. The link stays unused."))
        return redirect(lab)
    form = None if request.user.is_authenticated else AccountForm(posted(request))
    if request.method != "POST" or (form is not None and not form.is_valid()):
        return render(request, "labs/invitation.html", {"form": form, "link": link})
    with transaction.atomic():
        links.use_up(link)
        user = signed_in_user(request) if form is None else form.save()
        members.join(lab, user, link.role)
    login(request, user)
    return redirect(lab)


def _set_password(request: HttpRequest, link: Link, user: User) -> HttpResponse:
    form = SetPasswordForm(user, posted(request))
    if not form.is_valid():
        return render(request, "labs/set_password.html", {"form": form, "person": user})
    with transaction.atomic():
        links.use_up(link)
        form.save()
    login(request, user)
    return redirect("start")
