import math
import os
import shutil
import subprocess

import numpy as np
import pytest
from pvlib.pvsystem import singlediode
from pytest import approx

from fitting.core import InputError, fit
from tests.fitting.core.cells import BY_MODEL, CELL_A, THREE, light


def test_pvlib_reproduces_a_one_diode_result():
    result = fit(light(CELL_A, "one-diode", temperature_c=40), model="one-diode")
    peer = singlediode(**result.to_pvlib())
    assert (peer["v_oc"], peer["p_mp"]) == approx(
        (result.figures.voc, result.figures.pmp), rel=1e-8
    )
    with pytest.raises(InputError, match="one diode only"):
        fit(light()).to_pvlib()


@pytest.mark.parametrize(
    ("model", "cell"),
    [
        ("one-diode", CELL_A | {"rs": 0.0, "rp": math.inf}),
        ("three-diode", THREE),
        ("two-diode", BY_MODEL["two-diode"]),
    ],
)
def test_ngspice_reproduces_the_subcircuit(model, cell, tmp_path):
    if not shutil.which("ngspice") and not os.environ.get("CI"):
        pytest.skip("needs ngspice")
    result = fit(light(cell, model), model=model, fixed=cell)
    deck = f"test\n{result.to_spice('dut')}X1 out 0 dut\nV1 out 0 0\n.options reltol=1e-7\n"
    deck += ".control\ndc V1 -0.5 0.7 0.05\nwrdata out.txt i(V1)\nquit\n.endc\n.end\n"
    (tmp_path / "deck.cir").write_text(deck)
    subprocess.run(["ngspice", "-b", "deck.cir"], cwd=tmp_path, capture_output=True, check=True)
    voltage, current = np.loadtxt(tmp_path / "out.txt").T
    assert len(voltage) >= 24
    assert current == approx(result.current(voltage), rel=1e-6, abs=1e-9)


def test_spice_refuses_what_it_cannot_express():
    with pytest.raises(InputError, match="no element"):
        fit(light(BY_MODEL["distributed"], "distributed"), model="distributed").to_spice()
    with pytest.raises(InputError, match="no SPICE name"):
        fit(light()).to_spice("a\n.control")
