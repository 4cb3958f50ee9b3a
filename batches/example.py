"""The example lab's batches."""

from __future__ import annotations

from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from batches.services.batches import FitSettings, create_batch
from batches.services.screenings import request_screening
from fitting.example.curves import SimulatedCell, Tester
from fitting.example.lab import FIVE_PARAMETERS, WAFER
from fitting.models import Cell, Measurement, Tag
from fitting.services.measurements import Arrival, store_curves
from ivportal.labs.access import Actor

_CELLS, _SHUNTED, _CRACKED = 32, 11, 24


def add_batches(actor: Actor) -> None:
    """The lab's first run, and a second one to screen and to set beside it."""
    store_curves(_second_run(), by=actor, options=FIVE_PARAMETERS)
    cells = Cell.objects.visible_to(actor).filter(name__startswith="SIM-lot-").order_by("name")
    cells.update(
        technology=_("Silicon (simulated)"),
        notes=_("One of the batch Run 2. Its two furnaces leave different series resistances."),
    )
    for index, furnace in enumerate("AB"):
        name = _("furnace {letter}").format(letter=furnace)
        Tag.objects.create(lab=actor.lab, name=name).cells.add(*list(cells)[index::2])
    settings = FitSettings(FIVE_PARAMETERS, _("Two diodes, n2 = 2"))
    for number, prefix in enumerate(("SIM-run-", "SIM-lot-"), 1):
        measurements = Measurement.objects.filter(cell__name__startswith=prefix)
        name = _("Run {number}").format(number=number)
        batch = create_batch(name, measurements, light=settings, by=actor)
    request_screening(batch, by=actor)


def _second_run() -> list[Arrival]:
    tester, arrivals = Tester(), []
    for number in range(1, _CELLS + 1):
        scatter = tester.random.lognormal(0.0, [0.012, 0.2, 0.08, 0.4])
        cell = SimulatedCell(
            WAFER.area_cm2,
            jph=WAFER.jph * scatter[0] * (0.8 if number == _CRACKED else 1.0),
            j01=0.8 * WAFER.j01 * scatter[1],
            rs=(0.5 if number % 2 else 0.7) * scatter[2],
            rp=40.0 if number == _SHUNTED else WAFER.rp * scatter[3],
        )
        moment = timezone.now() - timedelta(days=15, minutes=-number)
        curve = tester.light(cell, name=_("Light"), measured_at=moment)
        arrivals.append(Arrival(curve, f"SIM-lot-{number:02}"))
    return arrivals
