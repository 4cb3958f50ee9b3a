import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from ivportal import cli


@contextmanager
def watching(folder, url, token, log):
    command = [sys.executable, "-m", "ivportal", "watch", folder, "--url", url, "--settle", "0.1"]
    with log.open("a") as file:
        process = subprocess.Popen(command, env=os.environ | {"IVPORTAL_TOKEN": token}, stderr=file)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_watcher_killed_among_its_files_loses_none_and_doubles_none(
    folder, measure, proxy, server, tmp_path
):
    names, log = [f"K{number:02}" for number in range(12)], tmp_path / "log"
    for name in names:
        measure(f"{name}.csv")
    folder.chmod(0o555)
    with watching(folder, proxy.url, server.token, log) as process:
        # The worst moment: the portal takes the fifth file, and the watcher never hears of it.
        proxy.fault = lambda body: process.kill() if len(proxy.posts) == 4 else None
        process.wait(60)
        wait_until(lambda: len(proxy.posts) == 5)
    with watching(folder, proxy.url, server.token, log) as process:
        wait_until(lambda: log.read_text().count(": sent") == 12)
        process.terminate()
        assert process.wait(20) == 0
    assert proxy.statuses() == [201] * 5 + [200] + [201] * 7
    assert proxy.stored() == [(name, 74) for name in names]
    assert len(list(folder.iterdir())) == 12


def test_files_wait_for_a_server_that_was_killed(folder, measure, server, tmp_path):
    log = tmp_path / "log"
    with watching(folder, server.url, server.token, log):
        wait_until(lambda: "Watching" in log.read_text())
        server.stop(signal.SIGKILL)
        try:
            measure("Late.csv")
            wait_until(lambda: "does not answer" in log.read_text())
        finally:
            server.start()
        wait_until(lambda: "Late.csv: sent, for Late." in log.read_text())
    assert log.read_text().count("does not answer") == 1


def test_a_wrong_token_ends_it_at_the_start(folder, server, tmp_path):
    with watching(folder, server.url, "mistyped", tmp_path / "log") as process:
        assert process.wait(60) == 1
    assert "refuses the token" in (tmp_path / "log").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nowhere --url http://127.0.0.1 --token t", "there is no folder nowhere"),
        (". --url 127.0.0.1 --token t", "with http:// or https://"),
        (". --url http://127.0.0.1 --token …", "give a token"),
        (". --url http://127.0.0.1 --token t --settle nan", "a number of seconds"),
    ],
)
def test_bad_arguments_are_named(arguments, message, capsys):
    with pytest.raises(SystemExit):
        cli.main(["watch", *arguments.split()])
    assert message in capsys.readouterr().err


def test_it_loads_neither_django_nor_numpy():
    code = "import sys, ivportal.commands.watch; print({'django', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
