"""Who sends a request, and whether they have sent too many."""

from __future__ import annotations

from rest_framework import exceptions
from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request

from ivportal.api.rates import Rate
from ivportal.labs.access import Actor
from ivportal.labs.models import User
from ivportal.labs.services import tokens

REQUESTS_OF_A_TOKEN = Rate(6000)
FAILURES_OF_AN_ADDRESS = Rate(300)


class BearerToken(BaseAuthentication):
    """Makes `request.auth` the token's `Actor`. Cookies count for nothing, so no CSRF can arise."""

    def authenticate(self, request: Request) -> tuple[User | None, Actor]:
        scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
        secret = secret.strip()
        if scheme.lower() != "bearer" or not secret:
            raise exceptions.NotAuthenticated("Send the header Authorization: Bearer TOKEN.")
        actor = tokens.actor_of(secret)
        # A good token passes even from an address that has failed: a lab may share one.
        if actor is None:
            _count(FAILURES_OF_AN_ADDRESS, request.META.get("REMOTE_ADDR", ""), "wrong tokens")
            raise exceptions.AuthenticationFailed("This token is unknown, or has been revoked.")
        _count(REQUESTS_OF_A_TOKEN, tokens.hashed(secret), "requests")
        return actor.user, actor

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def _count(rate: Rate, key: str, what: str) -> None:
    if seconds := rate.count(key):
        raise exceptions.Throttled(seconds, f"The limit is {rate.limit:,} {what} a minute.")
