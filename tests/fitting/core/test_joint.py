import numpy as np
import pytest
from pytest import approx

from fitting.core import Curve, InputError, fit, series_resistance
from fitting.core.recipe import fit_light_and_dark
from tests.fitting.core.cells import DISTRIBUTED, SUCKOW, codes, dark, light, suns_voc
from validation import silicon


def suns_alone():
    """As a file without Isc is read: 1 A at one sun."""
    known = suns_voc()
    return Curve.from_suns_voc(
        known.voltage, -known.current / known.one_sun_isc, isc=1.0, assumed=["one_sun_isc"]
    )


@pytest.mark.parametrize("suns", [1.0, 0.5])
def test_suns_voc_data_without_isc_take_the_light_curves(suns):
    cell = SUCKOW | {"iph": suns * SUCKOW["iph"]}
    lit = light(cell, irradiance_w_m2=1000 * suns)
    result = fit([lit, suns_alone()])
    assert result.parameters == approx(cell, rel=5e-3)
    assert "isc-borrowed" in codes(result) and "ambiguous-file" not in codes(result)
    # From the points alone, Isc stands in for iph, and the power point is interpolated.
    assert series_resistance(lit, suns_alone()) == approx(SUCKOW["rs"], rel=0.02)


def test_suns_voc_data_without_isc_are_not_fitted_with_a_dark_curve():
    with pytest.raises(InputError, match="give no Isc"):
        fit([dark(), suns_alone()])


def test_suns_voc_data_without_isc_give_no_current_and_no_power():
    curve, known = suns_alone().replace(area_cm2=1.0), suns_voc().figures
    for figures in (curve.figures, fit(curve).figures):
        given = {name: value for name, value in figures.as_dict().items() if value is not None}
        assert given == approx({"voc": known.voc, "vmp": known.vmp, "ff": known.ff}, rel=2e-3)


def test_giving_the_isc_later_scales_the_currents():
    mended = suns_alone().replace(one_sun_isc=SUCKOW["iph"])
    assert mended.current == approx(suns_voc().current)
    assert (codes(suns_alone()), codes(mended)) == ({"ambiguous-file"}, set())


def test_light_dark_and_suns_voc_share_one_set_of_parameters():
    half = light(SUCKOW | {"iph": 0.016}, irradiance_w_m2=500)
    result = fit([dark(), suns_voc(), light(), half])
    assert result.parameters == approx(SUCKOW, rel=1e-6)
    assert [part.iph for part in result.per_curve] == approx([0, 0.032863, 0.032863, 0.016])
    assert result.figures.ff == approx(0.78162, abs=1e-5)
    assert result.per_curve[1].figures.ff > result.figures.ff
    assert (result.converged, result.warnings) == (True, [])


def test_repeats_shrink_the_errors_by_their_root():
    curves = [light(noise=1e-5, seed=seed) for seed in range(16)]
    together = fit(curves)
    assert together.stderr["rs"] == approx(fit(curves[0]).stderr["rs"] / 4, rel=0.2)
    assert together.error == approx(together.rmse) == approx(1e-5, rel=0.05)


def test_neither_curve_drowns_the_other():
    curves = [light(noise=1e-5, voltage=np.linspace(0, 0.65, 2000)), dark(share=0.01)]
    result = fit(curves)
    for curve, part in zip(curves, result.per_curve, strict=True):
        own = fit(curve, fixed=result.parameters).error
        assert own < 1.1 * fit(curve).error
        assert part.rmse == approx(np.sqrt(np.mean((part.model_current - curve.current) ** 2)))


def test_curves_that_disagree_are_not_merged_in_silence():
    assert "light-differs" in codes(fit([light(), light(SUCKOW | {"iph": 0.02})]))
    assert "temperatures-differ" in codes(fit([light(), dark(temperature_c=40)]))
    other = fit([light(noise=1e-5), dark(SUCKOW | {"rp": 1000.0}, share=0.003)])
    assert codes(other) & {"structured-residuals", "poor-fit"}
    with pytest.raises(InputError, match="different numbers of cells"):
        fit([light(), dark(cells_in_series=2)])


def test_the_misfit_that_is_quoted_is_the_worst_curves():
    lit = light(SUCKOW | {"rs": 0.47}, noise=1e-7, name="lit")
    unlit = dark(SUCKOW | {"rp": 2500.0}, share=0.003, name="unlit")
    for curves in ([lit, unlit], [unlit, lit]):
        (notice,) = [w for w in fit(curves).warnings if w.code == "structured-residuals"]
        assert "[unlit]" in notice.message


@pytest.mark.parametrize("optimizer", ["trust-region", "ijade"])
def test_other_optimizers_fit_jointly(optimizer):
    grid = np.linspace(0.01, 0.65, 30)
    dim = light(SUCKOW | {"iph": 0.01}, noise=1e-5, voltage=grid, irradiance_w_m2=300)
    curves = [light(noise=1e-5, voltage=grid), dim, dark(share=0.01, voltage=grid)]
    assert fit(curves, optimizer=optimizer).error == approx(fit(curves).error, rel=1e-4)


def test_a_dark_fit_estimates_voc_once_iph_is_given():
    assert fit(dark()).figures.voc is None
    assert fit(dark(), fixed={"iph": 0.032863}).figures.voc == approx(0.6262893, abs=1e-6)


def test_the_five_step_recipe_recovers_a_distributed_resistance():
    cell = DISTRIBUTED | {"n1": 1.04, "i01": 2e-12}
    steps = fit_light_and_dark(light(cell, "distributed", area_cm2=1), dark(cell, "distributed"))
    first, low, matched, whole, check = (step.result for step in steps)
    assert first.parameters["rdis"] == 0.0
    assert low.per_curve[0].curve.current[low.per_curve[0].used].min() >= -3e-3
    assert matched.figures.voc == approx(first.curves[0].figures.voc, abs=2e-5)
    assert whole.parameters["n1"] == approx(1.04, abs=0.01)
    assert whole.parameters["rdis"] == approx(0.7, rel=0.15)
    assert check.free == ("iph", "i02", "n2", "rp")
    with pytest.raises(InputError, match="a light curve and a dark one"):
        fit_light_and_dark(dark(), light())


def test_series_resistance_from_light_and_suns_voc():
    assert series_resistance(light(), suns_voc()) == approx(0.451, rel=0.02)


@pytest.mark.parametrize(
    ("shift", "celsius", "words"),
    [(0.0, 30.0, "25 and 30 °C"), (0.004, 25.0, "4.0 mV at Voc"), (-0.03, 25.0, "lies below")],
)
def test_a_gap_in_voltage_that_would_pass_for_resistance_is_warned_of(shift, celsius, words):
    given = suns_voc().arguments()
    other = Curve(**given | {"voltage": given["voltage"] + shift, "temperature_c": celsius})
    with pytest.warns(UserWarning, match=words):
        series_resistance(light(), other)


@pytest.mark.parametrize("cell", silicon.TESTERS)
def test_real_pseudo_fill_factors_are_the_testers(shared_data, cell):
    curve, theirs = silicon.curves(cell)[2], silicon.TESTERS[cell][1]
    assert curve.figures.ff == approx(theirs, abs=0.005)
    assert fit(curve, model="three-diode").figures.ff == approx(theirs, abs=0.005)


def test_a_real_series_resistance_is_the_testers(shared_data):
    lit, _, pairs = silicon.curves("a")
    assert 3.96 * series_resistance(lit, pairs) == approx(0.279, rel=0.06)
