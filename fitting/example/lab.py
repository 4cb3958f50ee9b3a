"""The example lab: each of its cells shows one thing that the portal does."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from fitting.core import Curve
from fitting.example.curves import SimulatedCell, Tester
from fitting.models import Event, Measurement, Preset
from fitting.services.cells import add_event, edit_cell
from fitting.services.fits import request_fit
from fitting.services.measurements import Arrival, store_curves
from ivportal.labs.access import Actor, labs_of
from ivportal.labs.models import Lab, User
from ivportal.labs.services.members import create_lab

WAFER, SMALL = SimulatedCell(244.3), SimulatedCell(4.0, j02=1.2e-8, rp=2e4)
FIVE_PARAMETERS = {"model": "two-diode", "fixed": {"n2": 2.0}}
# What other apps put into the example lab. They add their function when Django starts.
ADDITIONS: list[Callable[[Actor], None]] = []


@transaction.atomic
def example_lab(user: User) -> Lab:
    """The person's example lab, which is made, in their language, if they have none."""
    if lab := labs_of(user).filter(is_example=True).first():
        return lab
    builder = _Builder(create_lab(_("Example lab (simulated)"), user, is_example=True))
    builder.presets()
    builder.batch()
    builder.module()
    builder.temperatures()
    builder.flash()
    builder.faults()
    builder.three_kinds()
    builder.ageing()
    for add in ADDITIONS:
        add(builder.actor)
    return builder.actor.lab


class _Builder:
    def __init__(self, actor: Actor) -> None:
        self.actor, self.tester = actor, Tester()

    def presets(self) -> None:
        for name, settings in (
            (_("Two diodes, n2 = 2"), FIVE_PARAMETERS),
            (_("One diode"), {"model": "one-diode"}),
        ):
            Preset.objects.create(**self.actor.stamp, name=name, settings=settings)

    def ageing(self) -> None:
        curves = []
        for week in range(18):
            cell = replace(WAFER, j01=3.6e-13, rs=0.9) if 6 <= week < 12 else WAFER
            cell = replace(cell, j01=2.7e-13, rs=0.9) if week >= 12 else cell
            name = _("Week {number}").format(number=week + 1)
            curves.append(self.tester.light(cell, name=name, measured_at=_ago(7 * (17 - week))))
        note = _("Its history shows two treatments. Plot Rs and J01 to see what each did.")
        aged = self._add("SIM-ageing", curves, note, [_("reliability")])[0].cell
        for days, text in ((80, _("Damp heat, 500 h")), (38, _("Light anneal"))):
            add_event(aged, Event.Kind.TREATMENT, text, _ago(days), by=self.actor)

    def temperatures(self) -> None:
        curves = [
            measure(
                SMALL, celsius=celsius, name=f"{celsius} °C", measured_at=_ago(9 - celsius / 200)
            )
            for celsius in range(5, 80, 10)
            for measure in (self.tester.light, self.tester.dark)
        ]
        note = _("Plot its history against temperature for coefficients and an Arrhenius plot.")
        self._add("SIM-temperatures", curves, note, [_("reference")])

    def module(self) -> None:
        module, curves = replace(WAFER, cells_in_series=36, rs=0.9), []
        for index in range(16):
            suns = round(self.tester.random.uniform(0.72, 1.15), 3)
            celsius = round(15 + 30 * suns + self.tester.random.uniform(-14, 14), 1)
            more: dict[str, Any] = {"name": f"{1000 * suns:.0f} W/m², {celsius} °C"}
            more["measured_at"] = _ago(40 - index)
            curve = self.tester.light(module, celsius=celsius, suns=suns, **more)
            curves.append(curve.replace(area_cm2=None))
        note = _("36 cells, measured outdoors. Translate its curves to standard conditions.")
        self._add("SIM-module", curves, note, [_("outdoor")])

    def three_kinds(self) -> None:
        curves = [
            self.tester.light(SMALL, name=_("Light"), measured_at=_ago(2.0)),
            self.tester.dark(SMALL, name=_("Dark"), measured_at=_ago(1.99)),
            self.tester.suns_voc(SMALL, name=_("Suns-Voc"), measured_at=_ago(1.98)),
        ]
        note = _("Its light, dark and Suns-Voc curves also have a joint fit. Open one to compare.")
        measurements = self._add("SIM-three-kinds", curves, note, [_("reference")], options={})
        request_fit(measurements, {"model": "two-diode"}, by=self.actor)

    def flash(self) -> None:
        curves = []
        for week in range(6):
            cell = replace(WAFER, j01=2e-14 * 1.06**week, j02=3e-9)
            more: dict[str, Any] = {"irradiance_w_m2": 1000.0, "measured_at": _ago(45 - 7 * week)}
            name = _("Week {number}").format(number=week + 1)
            curves += self.tester.flash(cell, 3e-6 * 0.93**week, name=name, **more)
        note = _("Its fast sweeps differ by stored charge. Open one to see the steady state.")
        self._add("SIM-flash", curves, note, [_("reference")])

    def faults(self) -> None:
        edge = self.tester.dark(replace(SMALL, edge_j03=4e-8), name=_("Dark"), measured_at=_ago(4))
        note = _("Two diodes cannot describe the hump in its n(V). Try three.")
        self._add("SIM-edge-damage", [edge], note, [_("faulty")], options={})
        curve = self.tester.light(SMALL, name=_("Light"), measured_at=_ago(3))
        clipped = curve.replace(current=-np.maximum(curve.current, -0.05))
        note = _("Its tester used the other sign, and ran into its current limit.")
        self._add("SIM-compliance", [clipped], note, [_("faulty")])

    def batch(self) -> None:
        for number in range(1, 9):
            scatter = self.tester.random.lognormal(0.0, [0.005, 0.12, 0.1])
            cell = SimulatedCell(
                WAFER.area_cm2,
                jph=WAFER.jph * scatter[0],
                j01=WAFER.j01 * scatter[1],
                rs=WAFER.rs * scatter[2],
                rp=120.0 if number == 6 else WAFER.rp,
            )
            curve = self.tester.light(cell, name=_("Light"), measured_at=_ago(20 - number / 100))
            note = _("One of a run of eight. Sort the cells by FF to find the shunted one.")
            self._add(f"SIM-run-{number:02}", [curve], note, [_("run 1")])

    def _add(
        self,
        name: str,
        curves: Sequence[Curve],
        note: str,
        tags: list[str],
        options: dict[str, Any] = FIVE_PARAMETERS,
    ) -> list[Measurement]:
        arrivals = [Arrival(curve, name) for curve in curves]
        stored = [each for each, _new in store_curves(arrivals, by=self.actor, options=options)]
        details = {"technology": _("Silicon (simulated)"), "notes": note, "tags": tags}
        edit_cell(stored[0].cell, details, by=self.actor)
        return stored


def _ago(days: float) -> datetime:
    return timezone.now() - timedelta(days=days)
