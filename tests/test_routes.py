"""Every route is tried by a stranger, by the admin of another lab, and by a viewer.

Routes are found in the URL table, so a new one is tried without being named here. It fails until
`records` has an object for each of its arguments, and the tables below list what is unusual.
"""

import pytest
from django.apps import apps
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from batches.services.methods import rank_methods
from fitting.models import Preset, SourceFile, Upload
from fitting.services.cells import add_event
from ivportal.jobs.models import Job
from ivportal.labs.models import Instrument, Link, Token
from ivportal.labs.services.instruments import enrol_instrument
from ivportal.labs.services.links import invitation_link
from tests.support.stored_batches import saved_array

# Outside any lab.
PUBLIC = {"health", "sign-in", "sign-out", "link", "plotly"}
PERSONAL = {"start", "account", "new-lab", "example-lab"}

# Forms that a viewer may not even open.
HIDDEN_FROM_VIEWERS = {"batch-new", "cell-new", "cell-edit", "measurement-edit"}
# A viewer may post to these, since they store nothing.
OPEN_TO_VIEWERS_POSTS = {"results"}
ADMINS_ONLY = {
    "example-lab-remove",
    "lab",
    "invite",
    "invitation-revoke",
    "member-role",
    "member-remove",
    "member-password",
    "token-make",
    "token-revoke",
    "instrument-archive",  # since it has a token
}


@pytest.fixture
def records(admin, member, measurement, finish_jobs):
    """For each argument of a route, a value that exists in the lab."""
    invitation_link("member", by=admin)
    enrol_instrument("Rig", admin.lab.name)
    event = add_event(measurement.cell, "note", "Secret", timezone.now(), by=member)
    source = SourceFile.objects.create(**member.stamp, name="a.csv", size=3, content=b"1,2")
    array = saved_array(member, finish_jobs)
    return {
        "array_id": array.pk,
        "batch_id": array.screening.batch_id,
        "screening_id": array.screening_id,
        "ranking_id": rank_methods(array.screening.batch, by=member).pk,
        "cell_id": measurement.cell_id,
        "event_id": event.pk,
        "fit_id": measurement.accepted_fit_id,
        "job_id": Job.objects.earliest("pk").pk,
        "link_id": Link.objects.get().pk,
        "measurement_id": measurement.pk,
        "membership_id": member.user.memberships.get().pk,
        "preset_id": Preset.objects.create(**member.stamp, name="Shared", settings={}).pk,
        "instrument_id": Instrument.objects.get().pk,
        "token_id": Token.objects.get().pk,
        "source_id": source.pk,
        "upload_id": Upload.objects.create(**member.stamp).pk,
    }


def find_routes(patterns, inherited=()):
    for pattern in patterns:
        arguments = (*inherited, *pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            yield from find_routes(pattern.url_patterns, arguments)
        elif not pattern.name.startswith("api-"):  # see tests/ivportal/api/test_access.py
            yield pattern.name, arguments


ROUTES = list(find_routes(get_resolver().url_patterns))
IN_A_LAB = [(name, arguments) for name, arguments in ROUTES if "lab_id" in arguments]
each_route = pytest.mark.parametrize(("name", "arguments"), IN_A_LAB, ids=[n for n, _ in IN_A_LAB])


def url_of(name, arguments, lab, records):
    values = records | {"lab_id": lab.pk}
    return reverse(name, kwargs={argument: values[argument] for argument in arguments})


def everything_stored():
    ours = (model for model in apps.get_models() if model._meta.app_label != "sessions")
    return [list(model.objects.order_by("pk").values()) for model in ours]


def test_every_route_is_in_a_lab_or_known_to_be_outside():
    assert {name for name, arguments in ROUTES if "lab_id" not in arguments} == PUBLIC | PERSONAL


@pytest.mark.parametrize("name", sorted(PERSONAL))
def test_personal_pages_need_a_sign_in(name, client, db):
    for ask in (client.get, client.post):
        assert ask(reverse(name)).url.startswith(reverse("sign-in"))


@each_route
def test_access(name, arguments, records, client, client_of, lab, outsider, viewer, member):
    url = url_of(name, arguments, lab, records)
    as_outsider, as_viewer, as_member = client_of(outsider), client_of(viewer), client_of(member)
    before = everything_stored()

    for ask in (client.get, client.post):
        assert ask(url).url.startswith(reverse("sign-in"))

    assert as_outsider.get(url).status_code == as_outsider.post(url).status_code == 404
    if any(argument.endswith("_id") and argument != "lab_id" for argument in arguments):
        smuggled = url_of(name, arguments, outsider.lab, records)
        answers = {as_outsider.get(smuggled).status_code, as_outsider.post(smuggled).status_code}
        assert answers in ({404}, {404, 405})

    seen = as_viewer.get(url).status_code
    assert seen == 403 if name in HIDDEN_FROM_VIEWERS else seen in (200, 302, 400, 405)
    refused = as_viewer.post(url).status_code == 403
    assert refused == (name not in OPEN_TO_VIEWERS_POSTS)

    if name in ADMINS_ONLY:
        assert as_member.post(url).status_code == 403
    assert everything_stored() == before
