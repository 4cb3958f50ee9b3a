"""Batches of cells that differ from cell A in known ways."""

from batches.services.batches import FitSettings, create_batch
from batches.services.screenings import plan_array, request_screening, save_array
from fitting.models import Measurement
from fitting.services.measurements import Arrival, store_curves
from tests.support.curves import CELL_A, cell_a

ONE_DIODE = {"model": "one-diode"}
# Offsets of the photocurrent. They add up to zero, so the mean cell is cell A, and a cell's
# deviation grows with its offset: C0 is the closest.
OFFSETS = [0.0, 0.004, -0.008, -0.013, 0.017, 0.024, -0.031, -0.037, 0.044]


def store_cells(by, offsets=OFFSETS, prefix="C", **parameters):
    """Cells named C0, C1, …, as a queryset of their measurements."""
    arrivals = [
        Arrival(
            cell_a(
                seed=k,
                parameters={"iph": CELL_A["iph"] * (1 + offset), **parameters},
                name="light",
                temperature_c=25.0,
                area_cm2=2.0,
            ),
            f"{prefix}{k}",
        )
        for k, offset in enumerate(offsets)
    ]
    stored = store_curves(arrivals, by=by, options=ONE_DIODE)
    return Measurement.objects.filter(pk__in=[each.measurement.pk for each in stored])


def fitted_batch(by, finish_jobs, measurements=None, name="Lot"):
    measurements = store_cells(by) if measurements is None else measurements
    batch = create_batch(name, measurements, light=FitSettings(ONE_DIODE, "One"), by=by)
    return finished(batch, finish_jobs)


def screened(batch, by, finish_jobs, **options):
    return finished(request_screening(batch, by=by, **options), finish_jobs)


def saved_array(by, finish_jobs):
    screening = screened(fitted_batch(by, finish_jobs), by, finish_jobs)
    array = finished(plan_array(screening, 2, 2, by=by), finish_jobs)
    save_array(array, "Wing", by=by)
    return array


def finished(record, finish_jobs):
    finish_jobs()
    return type(record).objects.get(pk=record.pk)
