import numpy as np
import pytest
from pytest import approx

from fitting.core import InputError, fit
from tests.fitting.core.cells import BY_MODEL, SUCKOW, codes, dark, light
from validation import papers, records

POPULATIONS = ["de", "ijade", "pso"]
SHORT = np.linspace(0.01, 0.66, 40)


@pytest.mark.parametrize("optimizer", ["trust-region", "quasi-newton", "simplex", *POPULATIONS])
@pytest.mark.parametrize(
    "curve",
    [light(noise=1e-5, voltage=SHORT), dark(share=0.005, voltage=SHORT)],
    ids=["light", "dark"],
)
def test_each_optimizer_finds_the_optimum_without_bounds(optimizer, curve):
    limit = 2500 if optimizer == "pso" else None
    result = fit(curve, optimizer=optimizer, history=True, max_iterations=limit)
    assert result.converged
    assert result.error == approx(fit(curve).error, rel=1e-4)
    assert np.all(np.diff(result.history) <= 0)
    assert result.history[-1] == approx(result.error, rel=1e-4)


@pytest.mark.parametrize("optimizer", ["quasi-newton", "ijade"])
@pytest.mark.parametrize("model", ["three-diode", "distributed"])
def test_the_richer_circuits_work_with_other_optimizers(optimizer, model):
    curve = dark(BY_MODEL[model], model, share=0.003, voltage=SHORT * 1.15)
    assert fit(curve, model=model, optimizer=optimizer).error == approx(
        fit(curve, model=model).error, rel=0.01
    )


@pytest.mark.parametrize("optimizer", ["de", "ijade"])
@pytest.mark.parametrize("objective", ["implicit", "rmse"])
def test_evolution_reaches_the_best_known_two_diode_fits(shared_data, optimizer, objective):
    record = records.RECORDS[-1]
    assert record.fit(objective, optimizer=optimizer).error == approx(
        record.best[objective], rel=2e-5
    )


@pytest.mark.parametrize("optimizer", POPULATIONS)
def test_hevisovs_benchmark_cell(optimizer):
    assert papers.fit_hevisov(optimizer).rmse <= papers.HEVISOV_RMSE


@pytest.mark.parametrize("optimizer", POPULATIONS)
def test_a_seed_repeats_a_search_and_a_short_one_is_not_called_converged(optimizer):
    first, again, other = (
        fit(
            light(noise=1e-5),
            optimizer=optimizer,
            seed=seed,
            max_iterations=5,
            bounds={"rs": (0.5, 2)},
        )
        for seed in (1, 1, 2)
    )
    assert first.parameters == again.parameters != other.parameters
    assert 0.5 <= first.parameters["rs"] <= 2
    assert (first.converged, first.iterations) == (False, 5)


def test_a_start_joins_the_population():
    result = fit(light(), optimizer="de", start=SUCKOW, max_iterations=0)
    assert result.parameters == approx(SUCKOW, rel=1e-6)


@pytest.mark.parametrize("row", papers.GARRIDO)
def test_five_points_give_garrido_alzars_cells(row):
    assert papers.five_point_error(row) < 1e-6


def test_five_point_passes_through_the_chosen_points_and_admits_their_noise():
    curve = light(noise=3e-6)
    places = [0, 45, 80, 98, 108]
    result = fit(curve, optimizer="five-point", five_points=curve.voltage[places])
    assert result.current(curve.voltage[places]) == approx(curve.current[places], abs=1e-11)
    assert result.stderr["n2"] > fit(curve).stderr["n2"]
    assert codes(result) <= {"not-optimal"}


@pytest.mark.parametrize(
    ("curve", "options", "words"),
    [(dark(), {}, "light curve"), (light(), {"fixed": {"n2": 2}}, "None of them can be fixed")],
)
def test_five_point_refuses_what_it_cannot_do(curve, options, words):
    with pytest.raises(InputError, match=words):
        fit(curve, optimizer="five-point", **options)
