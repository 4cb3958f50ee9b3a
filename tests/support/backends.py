"""Fixtures for a lab server's services, and the mark of the tests that run on both databases."""

import os
from contextlib import ExitStack

import pytest

from benchmarks.backends import Missing, Redis, postgres_database


def pytest_configure(config):
    config.addinivalue_line("markers", "database: uses Django's test database (set by itself)")
    config.addinivalue_line("markers", "slow: starts a server or a browser (set by itself)")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = {"db", "transactional_db", "live_server"} & set(item.fixturenames)
        if fixtures or item.get_closest_marker("django_db"):
            item.add_marker("database")
        if hasattr(item.module, "Server") or {"server", "portal"} & set(item.fixturenames):
            item.add_marker("slow")


def provided(service):
    with ExitStack() as stack:
        try:
            running = stack.enter_context(service())
        except Missing as reason:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(str(reason))
        yield running


@pytest.fixture
def postgres_url():
    """A new, empty database, for `Server(folder, database=postgres_url)`."""
    yield from provided(postgres_database)


@pytest.fixture
def redis_server():
    """The test's own Redis, which it may stop and start."""
    yield from provided(Redis)
