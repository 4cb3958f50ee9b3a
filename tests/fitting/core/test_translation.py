import numpy as np
import pytest
from pvlib import pvsystem
from pytest import approx

from fitting.core import Curve, InputError
from fitting.core.translation import can_translate, find_corrections, translate
from tests.support.curves import cell_a, cell_a_points
from tests.support.modules import real_module_curves

NONE = {"alpha": 0.0, "beta": 0.0, "rs": 0.0}


def de_soto(irradiance, celsius):
    return pvsystem.calcparams_desoto(irradiance, celsius, 0.004, 1.55, 9.0, 1e-10, 400.0, 0.3)


def module(irradiance, celsius):
    parameters = de_soto(irradiance, celsius)
    voltage = np.linspace(0.0, 1.08 * pvsystem.v_from_i(0.0, *parameters), 150)
    current = pvsystem.i_from_v(voltage, *parameters)
    return Curve(
        voltage, current, temperature_c=celsius, irradiance_w_m2=irradiance, cells_in_series=60
    )


def test_one_point_worked_by_hand():
    curve = Curve(*cell_a_points(noise=0.0), temperature_c=45.0, irradiance_w_m2=800.0)
    moved = translate(curve, alpha=2e-5, beta=-0.002, rs=1.5, kappa=0.01)
    # At 0.5 V, 33.888 mA: I₂ = 33.888 + 34.9965/4 − 0.4 mA, V₂ = 0.5 − 0.012524 + 0.008447 + 0.04.
    assert (moved.voltage[55], moved.current[55]) == approx((0.535923, 0.042237), rel=2e-5)
    assert (moved.temperature_c, moved.irradiance_w_m2) == (25.0, 1000.0)


def test_translated_curves_have_the_power_that_pvlib_gives_at_standard_conditions():
    curves = [module(g, t) for g in (750, 900, 1100) for t in (15, 35, 60)]
    corrections = find_corrections(curves)
    true = pvsystem.singlediode(*de_soto(1000, 25))
    assert corrections["alpha"] == approx(0.004, rel=0.01)
    for curve in curves:
        figures = translate(curve, **corrections).figures
        assert (figures.pmp, figures.voc) == approx((true["p_mp"], true["v_oc"]), rel=0.005)


def test_only_what_the_curves_determine_is_suggested():
    assert find_corrections([module(1000, t) for t in (20, 40, 60)]).keys() == {
        "alpha",
        "beta",
        "kappa",
    }
    assert find_corrections([module(g, 25) for g in (800, 900, 1000)]).keys() == {"rs"}
    assert find_corrections([module(1000, 25)]) == find_corrections([]) == {}


def test_a_far_translation_warns():
    assert "far-translation" in [w.code for w in translate(module(400, 25), **NONE).warnings]
    assert not translate(module(900, 25), **NONE).warnings


@pytest.mark.parametrize(
    ("conditions", "cause"),
    [
        ({"temperature_c": 25.0}, "irradiance"),
        ({"irradiance_w_m2": 900.0}, "temperature"),
        ({"parameters": {"iph": 0.0}}, "light curve"),
    ],
)
def test_assumed_conditions_are_not_translated_from(conditions, cause):
    with pytest.raises(InputError, match=cause):
        translate(cell_a(**conditions), **NONE)


def test_a_real_modules_curves_agree_once_translated(shared_data):
    curves = real_module_curves(shared_data)
    corrections = find_corrections(curves)
    near = [c for c in curves if can_translate(c) and 700 <= c.irradiance_w_m2 <= 1300]
    before = [curve.figures.pmp for curve in near]
    after = [translate(curve, **corrections).figures.pmp for curve in near]
    assert np.std(after) / np.mean(after) < 0.015 < 0.08 < np.std(before) / np.mean(before)
