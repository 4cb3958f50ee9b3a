import re
import socket
import subprocess
import sys
import urllib.request

from ivportal import cli
from tests.support.server import Server


def test_help_lists_our_commands_and_not_djangos(capsys):
    assert cli.main(["--help"]) == 0
    listed = capsys.readouterr().out
    assert all(name in listed for name in ("fit", "serve", "adduser"))
    assert "migrate" not in listed


def test_the_command_table_loads_no_heavy_package():
    code = "import sys, ivportal.cli; print({'django', 'celery', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_adduser_makes_database_and_lab_and_prints_a_link_that_works(tmp_path):
    server = Server(tmp_path / "data")
    added = server.command("adduser", "technician", "--lab", "Thin films")
    assert "admin of Thin films" in added.stderr
    with server:
        assert server.first_link is None
        path = re.fullmatch(r"http://[^/]+(/link/\S+)\n", added.stdout)[1]
        with urllib.request.urlopen(server.url + path) as response:
            assert "You sign in as technician" in response.read().decode()
            assert "default-src 'self'" in response.headers["Content-Security-Policy"]


def test_a_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        refused = Server(tmp_path / "data").command("serve", "--port", port)
    assert refused.returncode == 1
    assert f"Cannot use port {port}" in refused.stderr


def test_a_data_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    refused = Server(tmp_path / "file" / "data").command("adduser", "a", "--lab", "b")
    assert refused.returncode == 1
    assert "IVPORTAL_DATA_DIR" in refused.stderr
