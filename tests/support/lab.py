"""Fixtures for tests with a database: a lab, its people, their clients, and measurements."""

import itertools

import pytest


@pytest.fixture
def make_actor(db):
    """`make_actor("name", role, lab)`. With no lab, the person gets one of their own."""
    from ivportal.labs.access import Actor
    from ivportal.labs.models import Lab, Membership, User

    def make(name, role="admin", lab=None):
        user = User.objects.filter(username=name).first() or User.objects.create_user(name)
        lab = lab or Lab.objects.create(name=f"Lab of {name}")
        return Actor.of(Membership.objects.create(lab=lab, user=user, role=role))

    return make


@pytest.fixture
def admin(make_actor):
    return make_actor("admin")


@pytest.fixture
def lab(admin):
    return admin.lab


@pytest.fixture
def member(make_actor, lab):
    return make_actor("member", "member", lab)


@pytest.fixture
def viewer(make_actor, lab):
    return make_actor("viewer", "viewer", lab)


@pytest.fixture
def outsider(make_actor):
    """The admin of another lab."""
    return make_actor("outsider")


@pytest.fixture
def client_of(db):
    """`client_of(actor)` is a signed-in test client."""
    from django.test import Client
    from django.utils import translation

    def sign_in(actor):
        client = Client()
        client.force_login(actor.user)
        return client

    yield sign_in
    translation.deactivate()  # a request leaves its language active


@pytest.fixture
def finish_jobs(db):
    """Does the queued jobs here, since a test's transaction is never committed."""
    from ivportal.jobs.models import Job
    from ivportal.jobs.services import advance

    def finish():
        while job := Job.objects.filter(status="queued").order_by("touched_at").first():
            advance(job.pk)

    return finish


@pytest.fixture
def add_measurement(member, finish_jobs):
    """Stores and fits a curve: the one given, or a new one of cell A under the given conditions."""
    from fitting.services.measurements import Arrival, store_curves
    from tests.support.curves import cell_a

    seeds = itertools.count()

    def add(cell="A17", curve=None, *, by=member, options=None, **conditions):
        curve = cell_a(seed=next(seeds), **conditions) if curve is None else curve
        [(measurement, _)] = store_curves([Arrival(curve, cell)], by=by, options=options)
        finish_jobs()
        measurement.refresh_from_db()
        return measurement

    return add


@pytest.fixture
def measurement(add_measurement):
    """Cell A at 25 °C and 1 cm², with an accepted one-diode fit."""
    return add_measurement(temperature_c=25.0, area_cm2=1.0, options={"model": "one-diode"})
