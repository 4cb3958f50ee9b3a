import json
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from ivportal.cli import main
from tests.fitting.core.cells import DISTRIBUTED, SUCKOW, dark, light, suns_voc

CELL = [f"{name}={value}" for name, value in SUCKOW.items()]


@pytest.fixture
def save(tmp_path):
    def save(name, curve, header=""):
        np.savetxt(tmp_path / name, np.c_[curve.voltage, curve.current], header=header, comments="")
        return str(tmp_path / name)

    return save


def run(capsys, *arguments):
    status = main(list(arguments))
    return status, *capsys.readouterr()


def records(capsys, *arguments):
    status, out, errors = run(capsys, "fit", "--json", *arguments)
    assert (status, errors) == (0, "")
    return json.loads(out, parse_constant=pytest.fail)


def test_the_table_shows_parameters_figures_and_assumptions(capsys, save):
    status, out, _ = run(capsys, "fit", save("a.txt", light(noise=1e-6)), "--area-cm2", "1")
    assert status == 0
    for words in (
        "two-diode, absolute, lm: converged",
        "32.86",
        "mA/cm²",
        "78.16 %",
        "assumed: 25 °C",
    ):
        assert words in out


def test_json_has_the_promised_fields_and_null_for_infinity(capsys, save):
    (record,) = records(capsys, save("a.txt", light()), "--fixed", "rp=inf", "--bounds", "n2=:2.5")
    promised = "file name kind measured figures parameters stderr rmse error converged warnings"
    assert set(record) >= set(promised.split())
    assert (record["parameters"]["rp"], record["parameters"]["n2"]) == (None, 2.5)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("hello\nworld\n", "number"),
        ("0 1\n0.3 0.9\n0.5 0.5\n0.6 0\n", "Too few points"),
    ],
)
def test_a_bad_file_is_named_and_the_others_are_done(capsys, save, tmp_path, content, words):
    (tmp_path / "bad.txt").write_text(content)
    status, out, errors = run(
        capsys, "fit", str(tmp_path / "bad.txt"), save("a.txt", light()), "--json"
    )
    assert (status, len(json.loads(out))) == (1, 1)
    assert "bad.txt" in errors and words in errors


def test_an_unknown_parameter_is_named(capsys, save):
    status, _, errors = run(capsys, "fit", save("a.txt", light()), "--fixed", "rsh=1")
    assert status == 2 and 'Unknown parameter "rsh"' in errors


def test_a_joint_fit_gives_the_series_resistance_from_suns_voc(capsys, save):
    pairs = suns_voc().replace(current=-suns_voc().current)
    files = save("l.txt", light()), save("d.txt", dark()), save("s.txt", pairs, "Voc(V) Isc(A)")
    (record,) = records(capsys, *files, "--joint")
    assert [part["kind"] for part in record["per_curve"]] == ["light", "dark", "suns-voc"]
    assert record["parameters"] == approx(SUCKOW, rel=1e-6)
    assert record["suns_voc_rs"] == approx(0.451, rel=0.02)
    assert "doubtful-suns-voc-rs" not in str(record["warnings"])
    colder = save("c.txt", pairs.replace(voltage=pairs.voltage + 0.004), "Voc(V) Isc(A)")
    assert "doubtful-suns-voc-rs" in str(records(capsys, files[0], colder, "--joint"))


def test_the_recipe_prints_its_five_steps(capsys, save):
    files = (
        save(f"{make.__name__}.txt", make(DISTRIBUTED, "distributed")) for make in (dark, light)
    )
    steps = records(capsys, *files, "--recipe")
    assert [step["step"][:6] for step in steps] == [f"Step {k}" for k in range(1, 6)]


def test_extras_are_printed_on_request(capsys, save):
    shown = [f"--show={extra}" for extra in ("correlation", "ideality", "pvlib", "spice")]
    status, out, _ = run(
        capsys, "fit", save("a.txt", light(noise=1e-5)), "--model=one-diode", *shown
    )
    assert status == 0
    for words in ("Correlation", "n(V) at V", "nNsVth=", ".subckt cell"):
        assert words in out


def test_what_simulate_prints_is_fitted_back(capsys, tmp_path):
    conditions = "--temperature-c", "60", "--cells-in-series", "36"
    (tmp_path / "a.csv").write_text(run(capsys, "simulate", *CELL, *conditions)[1])
    assert records(capsys, str(tmp_path / "a.csv"))[0]["parameters"] == approx(SUCKOW, rel=1e-6)


def test_simulate_names_a_missing_parameter(capsys):
    status, _, errors = run(capsys, "simulate", "iph=1")
    assert status == 1 and '"i01" is missing' in errors


def test_two_sweeps_that_differ_are_corrected_or_their_time_is_asked_for(capsys, tmp_path):
    flash = "--model=transient", "c0=1e-11", "a=0.7", "--sweep-time=0.005"
    lines = run(capsys, "simulate", *CELL, *flash)[1].splitlines()
    (tmp_path / "timed.csv").write_text("\n".join(lines))
    (tmp_path / "plain.csv").write_text("\n".join(line.partition(",")[2] for line in lines[3:]))
    forward, _, steady = records(capsys, str(tmp_path / "timed.csv"))
    assert "hysteresis" in [warning["code"] for warning in forward["warnings"]]
    assert steady["figures"]["ff"] == approx(0.78162, abs=1e-4)
    asked = records(capsys, str(tmp_path / "plain.csv"))
    assert [record["warnings"][-1]["code"] for record in asked] == ["sweep-time-needed"] * 2
    status, out, _ = run(capsys, "fit", str(tmp_path / "plain.csv"), "--sweep-time=0.005")
    assert status == 0 and "Steady state" in out and "Capacitance at the power point" in out


def test_a_fit_loads_no_web_framework(save):
    code = "import sys; from ivportal.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "fit", save("a.txt", light())]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "fitting.core" in loaded
    assert not {"django", "celery", "scipy.optimize", "openpyxl"} & set(loaded)
