"""Run by `check-wheel` with the Python of a fresh installation, in an empty folder."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import requests

CHECKOUT = Path(sys.argv[1])
IVPORTAL = Path(sys.executable).with_name("ivportal")
WORKBOOK = CHECKOUT / "tests" / "fitting" / "formats" / "cell_a.xls"  # a cell with rs = 1 Ω


def run(*arguments):
    return subprocess.check_output([IVPORTAL, *arguments], text=True)


def get(url, **headers):
    response = requests.get(url, headers=headers, timeout=60)
    assert response.status_code == 200, f"{url}: {response.status_code}"
    return response


def check_files():
    from ivportal.folders import RESOURCES

    assert RESOURCES.is_relative_to(sys.prefix), RESOURCES
    for folder in ("templates", "static", "locale"):
        for file in (CHECKOUT / folder).rglob("*.*"):
            assert (RESOURCES / file.relative_to(CHECKOUT)).exists(), f"{file} is not installed"


def check_fit():
    [result] = json.loads(run("fit", WORKBOOK, "--model", "one-diode", "--json"))
    assert abs(result["parameters"]["rs"] - 1) < 0.01, result


def check_pages(address):
    assert "Sign in" in get(address).text
    german = get(address, **{"Accept-Language": "de"}).text
    assert "Anmelden" in german
    assets = re.findall(r'"(/static/[^"#]+)', german)
    assert assets
    for asset in assets:
        get(address + asset)


def check_upload(address, token):
    token = {"Authorization": f"Bearer {token}"}
    files = {"file": (WORKBOOK.name, WORKBOOK.read_bytes())}
    sent = requests.post(f"{address}/api/v1/measurements/", headers=token, files=files, timeout=60)
    fit = f"{address}/api/v1/fits/{sent.json()['measurements'][0]['fit']['id']}/"
    deadline = time.monotonic() + 120
    while (status := get(fit, **token).json()["status"]) != "done":
        assert status != "failed" and time.monotonic() < deadline, status
        time.sleep(0.2)


def check_serve():
    token = run("addinstrument", "Tester", "--lab", "Lab").strip()
    command = [IVPORTAL, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            running = next(line for line in server.stdout if "running at" in line)
            address = re.search(r"http://[\d.:]+", running)[0]
            check_pages(address)
            check_upload(address, token)
        finally:
            server.terminate()


check_files()
check_fit()
check_serve()
print("The installed ivportal fits a file, serves its pages in both languages, and takes a curve.")
