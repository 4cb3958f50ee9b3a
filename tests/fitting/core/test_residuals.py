import numpy as np
import pytest

from fitting.core import residuals

COUNT = 4000
X = np.linspace(0.0, 1.0, COUNT)
KINDS = np.array([np.ones(COUNT), X**2, np.zeros(COUNT)])


@pytest.mark.parametrize(
    ("sigma", "tolerance"),
    [
        (np.full(COUNT, 3e-6), 0.04),
        (np.hypot(1e-6, 2e-5 * X), 0.1),
        (1e-6 * (2.0 + np.sin(12.0 * X)), 0.35),
    ],
    ids=["even", "a mixture of the kinds", "none of the kinds"],
)
def test_the_noise_is_found_point_by_point(sigma, tolerance):
    errors = sigma * np.random.default_rng(0).normal(size=COUNT)
    variance = residuals.noise_variance(errors**2, np.ones(COUNT), KINDS)
    assert np.sqrt(variance) == pytest.approx(sigma, rel=tolerance)


def test_a_running_mean_of_nine_points_counts_them_as_one():
    white = np.random.default_rng(0).normal(size=COUNT)
    assert residuals.stretch(white) == 1.0
    assert residuals.stretch(np.convolve(white, np.ones(9))) == pytest.approx(9.0, rel=0.35)


def test_two_outliers_side_by_side_and_one_at_the_end_are_found():
    errors = np.random.default_rng(0).normal(size=200)
    errors[[50, 51, 199]] = 30.0, -25.0, 40.0
    assert residuals.outliers(errors).tolist() == [50, 51, 199]
