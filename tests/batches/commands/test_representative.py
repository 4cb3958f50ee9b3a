import json

import numpy as np
from pytest import approx

from ivportal.cli import main
from tests.fitting.core.cells import SUCKOW, dark, light


def test_each_light_curve_gets_its_representative_cell(tmp_path, capsys):
    for name, curve in (("light.txt", light(noise=1e-6)), ("dark.txt", dark())):
        np.savetxt(tmp_path / name, np.c_[curve.voltage, curve.current])
    assert main(["screen", str(tmp_path), "--representative", "5", "--json"]) == 1
    printed, errors = capsys.readouterr()
    (record,) = json.loads(printed)
    assert record["parameters"] == approx(SUCKOW, rel=0.05)
    assert (record["converged"], record["rmse"]) == (True, approx(1e-6, rel=0.15))
    assert "mean cell of 5 fits" in record["warnings"][0]["message"]
    assert "dark.txt" in errors and "needs a light curve" in errors
    assert main(["screen", str(tmp_path / "light.txt"), "--representative", "5"]) == 0
    assert "78.16 %" in capsys.readouterr().out
