"""Drives the workbench's routes as its script does, and makes curves of one cell for it."""

import base64

import numpy as np

from fitting.core import Curve
from fitting.models import Fit
from tests.support.curves import cell_a_points

VT = 0.025692579  # at 25 °C


def unpacked(text):
    return np.frombuffer(base64.b64decode(text), "<f8")


class Driver:
    def __init__(self, client, measurement, finish_jobs):
        self.client, self.url, self.finish_jobs = (
            client,
            measurement.get_absolute_url(),
            finish_jobs,
        )

    def open(self, **query):
        """The page's context. Later requests start from its state."""
        response = self.client.get(self.url, query)
        assert response.status_code == 200
        self.html, self.state = response.content.decode(), response.context["script"]["state"]
        return response.context

    def get(self, route, **changes):
        return self.client.get(f"{self.url}{route}/", self.state | changes).json()

    def post(self, route, **changes):
        return self.client.post(f"{self.url}{route}/", self.state | changes).json()

    def fit(self, **changes):
        answer = self.post("fit", **changes)
        assert answer["errors"] == {}
        self.finish_jobs()
        return Fit.objects.get(pk=answer["fit"])


def dark_cell_a(**conditions):
    voltage, current = cell_a_points(iph=0.0, noise=0.0)
    noise = np.random.default_rng(1).normal(1.0, 1e-3, len(voltage))
    return Curve(voltage, current * noise, temperature_c=25.0, **conditions)


def suns_voc_of_cell_a(**conditions):
    """At open circuit the diode and the shunt take the whole photocurrent."""
    voc = np.linspace(0.4, 0.66, 60)
    current = 1e-12 * np.expm1(voc / VT) + voc / 1e4
    return Curve(voc, current, kind="suns-voc", temperature_c=25.0, **conditions)
