"""What can be checked of docker/ with no engine: that all that it names exists."""

import re
import tomllib
from importlib import import_module, util
from pathlib import Path

import pytest
import yaml
from django.urls import resolve

from ivportal.cli import COMMANDS

ROOT = Path(__file__).parent.parent
DOCKERFILE = (ROOT / "docker" / "Dockerfile").read_text()
SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]
SETTING = r"IVPORTAL_[A-Z_]+|DATABASE_URL|CELERY_BROKER_URL"


def settings_read():
    files = [*(ROOT / "ivportal").glob("*.py"), ROOT / "fitting/core/kernels/compiler.py"]
    code = "".join(file.read_text(encoding="utf-8") for file in files)
    return set(re.findall(f'"({SETTING})"', code))


@pytest.mark.parametrize("service", ["web", "worker"])
def test_the_commands_are_understood(service, monkeypatch):
    class Understood(Exception):
        pass

    def stop():
        raise Understood

    program, name, *arguments = SERVICES[service]["command"]
    command = import_module(COMMANDS[name][0])
    monkeypatch.setenv("CELERY_BROKER_URL", SERVICES[service]["environment"]["CELERY_BROKER_URL"])
    monkeypatch.setattr(command, "until_stopped", stop)
    assert program == "ivportal"
    with pytest.raises(Understood):
        command.main(arguments)


def test_the_variables_are_settings_and_every_setting_is_in_the_manual():
    used = {*SERVICES["web"]["environment"], *re.findall(SETTING, DOCKERFILE)}
    manual = (ROOT / "docs" / "server.md").read_text(encoding="utf-8")
    assert used <= settings_read() == set(re.findall(rf"^\| `({SETTING})`", manual, re.M))


def test_the_health_check_asks_a_route_on_the_published_port():
    port, path = re.search(r":(\d+)(/[^\"]*)", SERVICES["web"]["healthcheck"]["test"][-1]).groups()
    assert resolve(path).url_name == "health"
    assert SERVICES["web"]["ports"] == [f"127.0.0.1:{port}:{port}"]


def test_the_kernels_are_compiled_as_the_user_who_runs_the_portal():
    user, after = re.findall(r"^USER (\w+)\n(.*)", DOCKERFILE, re.M | re.S)[0]
    assert user != "root"
    assert util.find_spec(re.search(r"RUN python -m (\S+)", after)[1])


def test_the_build_is_given_all_that_goes_into_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {*wheel["packages"], *wheel["force-include"], project["project"]["readme"]}
    given = re.findall(r"^!(.*)", (ROOT / "docker/Dockerfile.dockerignore").read_text(), re.M)
    assert needed <= set(given)
    assert all((ROOT / name).exists() for name in given)
