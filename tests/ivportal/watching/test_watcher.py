import os
import time

import pytest

from fitting.formats.limits import MAX_FILE_BYTES
from ivportal.watching.portal import Portal, Unavailable
from ivportal.watching.watcher import MAX_FILE_MB, Watcher

REVOKED = b'{"errors": [{"field": null, "code": "authentication_failed", "message": "Revoked."}]}'


@pytest.fixture
def start(folder, proxy, server):
    return lambda patterns=("*",), settle=0.0: Watcher(
        folder, Portal(proxy.url, server.token), patterns, settle
    )


def settle(watcher):
    """A file is sent when it is seen unchanged for the second time."""
    for _ in range(3):
        watcher.send_what_is_due()


def test_only_data_files_are_sent(start, measure, folder, proxy):
    for name in (".A.csv", "~$A.csv", "A.csv.part", "A.TMP", ".git/A.csv", "Thumbs.db"):
        measure(name)
    (folder / "empty.csv").touch()
    (folder / "dangling.csv").symlink_to("nowhere")
    measure("run 1/Zelle Ä/light.csv")
    settle(start())
    assert proxy.statuses() == [201]
    assert proxy.stored() == [("Zelle Ä", 74)]


def test_a_pattern_chooses_in_any_letter_case(start, measure, proxy):
    measure("A.CSV"), measure("B.txt"), measure("C.log")
    settle(start(["*.csv", "*.txt"]))
    assert proxy.stored() == [("A", 74), ("B", 74)]


def test_the_list_of_sent_files_is_not_sent(start, measure, folder, proxy, monkeypatch):
    monkeypatch.setenv("IVPORTAL_DATA_DIR", str(folder / "state"))
    measure("A.csv")
    watcher = start()
    settle(watcher), settle(watcher)
    assert proxy.statuses() == [201]


def test_a_growing_file_waits_however_old_its_time_is(start, measure, proxy):
    path, watcher = measure("A.csv"), start(settle=60.0)
    os.utime(path, (0, 0))
    settle(watcher)
    lines, watcher = path.read_bytes().splitlines(keepends=True), start()
    for count in range(15, 76, 15):
        path.write_bytes(b"".join(lines[:count]))
        watcher.send_what_is_due()
    assert proxy.posts == []
    settle(watcher)
    assert proxy.stored() == [("A", 74)]


def test_new_content_is_new_but_a_new_time_or_name_is_not(start, measure, folder, proxy):
    path = measure("A.csv")
    settle(start())
    os.utime(path, (5, 5))
    settle(start())
    path = path.rename(folder / "done.csv")
    settle(start())
    assert proxy.statuses() == [201]
    time.sleep(0.02)  # a tick of the file system's clock
    path.write_bytes(path.read_bytes().replace(b"0.0349", b"0.0348"))
    os.utime(path, (5, 5))  # the same size and time, as after `cp -p`
    settle(start())
    assert proxy.statuses() == [201, 201]


def test_a_refused_file_is_reported_once_and_tried_when_it_changes(
    start, measure, folder, proxy, caplog
):
    (folder / "A.csv").write_text("Lamp is warming up")
    settle(start()), settle(start())
    assert proxy.statuses() == [400]
    assert caplog.text.count("A.csv: refused. The file holds no numbers") == 1
    measure("A.csv")
    settle(start())
    assert proxy.stored() == [("A", 74)]


@pytest.mark.parametrize(
    "fault",
    [
        *((status, b"<html>") for status in (200, 302, 401, 404, 429, 502, 503)),
        (401, REVOKED),
        "hang up",
        "lose the answer",
    ],
    ids=str,
)
def test_what_is_not_the_files_fault_costs_no_file(start, measure, proxy, fault):
    measure("A.csv")
    watcher, proxy.fault = start(), lambda body: fault
    with pytest.raises(Unavailable) as outage:
        settle(watcher)
    assert outage.value.retry_after == (7 if fault[0] == 429 else 0)
    proxy.fault = lambda body: None
    settle(watcher)
    assert proxy.stored() == [("A", 74)]


@pytest.mark.parametrize("status", [400, 413, 500])
def test_a_file_that_fails_holds_up_no_other_and_is_not_given_up(start, measure, proxy, status):
    measure("A.csv"), measure("B.csv")
    proxy.fault = lambda body: (status, b"<html>") if b"A.csv" in body else None
    settle(start())
    assert proxy.stored() == [("B", 74)]
    proxy.fault = lambda body: None
    settle(start())
    assert proxy.statuses() == [201, 201]


def test_a_file_that_breaks_the_connection_goes_to_the_back(start, measure, proxy):
    os.utime(measure("A.csv"), (0, 0))
    measure("B.csv")
    watcher, proxy.fault = start(), lambda body: "hang up" if b"A.csv" in body else None
    for _ in range(2):
        with pytest.raises(Unavailable):
            settle(watcher)
    assert proxy.stored() == [("B", 74)]


def test_a_file_over_the_portals_limit_is_named_and_not_sent(start, measure, proxy, caplog):
    assert MAX_FILE_MB * 2**20 == MAX_FILE_BYTES
    os.truncate(measure("A.csv"), MAX_FILE_BYTES + 1)
    settle(start())
    assert (proxy.posts, caplog.text.count("larger than 20 MB")) == ([], 1)


def test_a_share_that_goes_and_comes_back_is_not_sent_again(start, measure, folder, proxy, caplog):
    measure("A.csv")
    settle(watcher := start())
    away = folder.rename(folder.with_name("away"))
    settle(watcher)
    away.rename(folder)
    settle(watcher)
    assert (proxy.statuses(), caplog.text.count("Cannot read")) == ([201], 1)


def test_a_journal_cut_by_a_power_failure_goes_on(start, measure, tmp_path, proxy):
    measure("A.csv")
    settle(start())
    [journal] = (tmp_path / "state" / "watch").iterdir()
    os.truncate(journal, journal.stat().st_size - 9)
    settle(start()), settle(start())
    assert proxy.statuses() == [201, 200]
