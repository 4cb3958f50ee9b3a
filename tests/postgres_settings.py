"""The tests' settings on PostgreSQL: `pytest --ds=tests.postgres_settings -m database`."""

import uuid

import environ

from benchmarks.backends import POSTGRES
from tests.settings import *  # noqa: F403

_name = f"ivportal_test_{uuid.uuid4().hex}"
DATABASES = {"default": environ.Env.db_url_config(POSTGRES) | {"TEST": {"NAME": _name}}}
