import numpy as np
from pytest import approx
from scipy.stats import spearmanr

from batches.core import screen
from fitting.formats import read
from tests.support.modules import real_module_curves


def test_the_thin_film_substrate_ranks_as_its_measured_points_do(shared_data):
    files = sorted((shared_data / "thin-film/batch").glob("I-V_*_0*.txt"))
    curves = [curve for file in files for curve in read(file)]
    found = screen(curves)
    assert len({cell.name for cell in found.ranking}) == len(found.ranking) == 18
    assert sorted(entry.reason.code for entry in found.set_aside) == [
        "not-light",
        "repeat",
        "repeat",
    ]
    used = [curves[cell.index] for cell in found.ranking]
    assert found.mean_cell.figures.pmp == approx(np.mean([c.figures.pmp for c in used]), rel=3e-3)
    voltage = np.linspace(0, 0.714, 200)
    table = np.array([np.interp(voltage, curve.voltage, curve.current) for curve in used])
    assert spearmanr(np.abs(table - table.mean(axis=0)).sum(axis=1), range(18)).statistic > 0.95


def test_the_solar_cars_array_has_no_dead_or_small_cell(shared_data):
    curves = read(shared_data / "solar-car-batch/cells.csv")
    found = screen(curves)
    lost = [entry for entry in found.to_record()["set_aside"] if entry["loses_cell"]]
    assert len(found.ranking) + len(lost) == 280 and len(lost) < 15
    measured = {cell.index: curves[cell.index].figures.pmp for cell in found.ranking}
    whole = [power for power in measured.values() if power and power > 0.8]
    assert found.mean_cell.figures.pmp == approx(np.mean(whole), rel=0.02)
    assert not any(cell.in_mean for cell in found.ranking if cell.figures.pmp < 0.6)
    deal = found.array(4, 30)
    assert min(measured[k] for string in deal.matched.strings for k in string.indices) > 0.8
    assert deal.matched.mismatch_loss < deal.by_power.mismatch_loss < deal.random.mismatch_loss


def test_a_real_modules_curves_agree_once_they_are_translated(shared_data):
    curves = [c for c in real_module_curves(shared_data) if 800 < c.irradiance_w_m2 < 1200]
    target = {"alpha": 0.0054, "beta": -0.0774, "temperature_c": 50, "irradiance_w_m2": 1000}
    found = screen(curves, translate=target)
    powers = [cell.figures.pmp for cell in found.ranking]
    measured = [curve.figures.pmp for curve in curves]
    assert len(powers) == len(curves) > 2 * len(screen(curves).ranking)
    assert np.std(powers) / np.mean(powers) < 0.02 < 0.3 * np.std(measured) / np.mean(measured)
