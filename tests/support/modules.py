import numpy as np

from fitting.core import Curve


def real_module_curves(shared_data):
    """176 outdoor curves of one 36-cell module."""
    folder = shared_data / "module-conditions"
    points = np.loadtxt(folder / "curves.csv", delimiter=",", skiprows=1)
    return [
        Curve(
            *points[points[:, 0] == row["curve"], 1:].T,
            temperature_c=row["cell_temp_C"],
            irradiance_w_m2=row["effective_irradiance_W_m2"],
            cells_in_series=36,
        )
        for row in np.genfromtxt(folder / "conditions.csv", delimiter=",", names=True)
    ]
