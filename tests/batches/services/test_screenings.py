import os
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError

from batches.models import Placement
from batches.services.screenings import plan_array, release_array, save_array
from fitting.models import Cell, Measurement
from fitting.services.cells import edit_cell, merge_cells, set_cell_archived
from fitting.services.measurements import correct_measurement
from fitting.wording import translated
from tests.support.stored_batches import finished, fitted_batch, screened, store_cells

# Four colleagues, each with a connection of their own, save plans for the same cells.
SAVE_AT_ONCE = """
import threading
from ivportal.startup import open_database
open_database()
from django.core.exceptions import ValidationError
from batches.models import Placement
from batches.services.screenings import plan_array, save_array
from benchmarks.portal import finish_jobs
from ivportal.labs.access import Actor
from ivportal.labs.services.members import enrol
from tests.support.stored_batches import fitted_batch, screened

people = [Actor.of(enrol(f"person{k}", "PV", "member")) for k in range(4)]
screening = screened(fitted_batch(people[0], finish_jobs), people[0], finish_jobs)
plans = [plan_array(screening, 2, 3, by=person) for person in people]
finish_jobs()
together, outcomes = threading.Barrier(len(people)), []

def save(plan, person):
    together.wait()
    try:
        save_array(plan, person.name, by=person)
        outcomes.append("saved")
    except ValidationError:
        outcomes.append("refused")

threads = [threading.Thread(target=save, args=pair) for pair in zip(plans, people)]
[thread.start() for thread in threads]
[thread.join() for thread in threads]
print(*sorted(outcomes), Placement.objects.count())
"""


@pytest.fixture
def screening(member, finish_jobs):
    return screened(fitted_batch(member, finish_jobs), member, finish_jobs)


@pytest.fixture
def plan(screening, member, finish_jobs):
    def deal(count, length, **more):
        return finished(plan_array(screening, count, length, by=member, **more), finish_jobs)

    return deal


def cells_of(array):
    return {name for s in array.result["array"]["matched"]["strings"] for name in s["names"]}


def test_cells_are_ranked_once_and_others_set_aside(member, add_measurement, finish_jobs):
    store_cells(member)
    add_measurement("C0", temperature_c=25.0, area_cm2=2.0, parameters={"rp": 9e3})
    add_measurement("Hot", temperature_c=60.0, area_cm2=2.0)
    batch = fitted_batch(member, finish_jobs, Measurement.objects.all())
    screening = screened(batch, member, finish_jobs)
    assert [each.cell.name for each in screening.ranking()] == [f"C{k}" for k in range(9)]
    reasons = {each.cell.name: each.row["reason"]["code"] for each in screening.set_aside()}
    assert reasons == {"C0": "repeat", "Hot": "other-temperature"}
    assert screening.set_aside_by_weight().first().name == "Hot"
    moved = screened(batch, member, finish_jobs, translate={"alpha": 0.0, "beta": -1e-6})
    assert moved.ranking().get(name="Hot").row["translated"]


def test_a_screening_stays_as_it_was_made(screening, member, finish_jobs):
    before, first = screening.record(), screening.ranking().first()
    edit_cell(first.cell, {"name": "Renamed"}, by=member)
    correct_measurement(first.measurement, {"temperature_c": 50.0}, by=member)
    screening = finished(screening, finish_jobs)
    assert screening.record() == before
    assert screening.ranking().first().given["temperature_c"] == 25.0


def test_too_few_cells_and_too_large_an_array_say_what_is_missing(member, finish_jobs, plan):
    pair = fitted_batch(member, finish_jobs, store_cells(member, [0.0], "Lone"))
    assert "1" in translated(screened(pair, member, finish_jobs).failure)
    too_large = translated(plan(2, 5).failure)
    assert "10" in too_large and "9" in too_large
    assert "needs 6 cells, but only 4" in translated(plan(2, 3, last_rank=4).failure)


def test_a_saved_array_holds_its_cells_until_it_is_released(plan, member):
    first, rival = plan(2, 2, last_rank=4), plan(1, 4, last_rank=4)
    assert cells_of(first) == {"C0", "C1", "C2", "C3"}
    save_array(first, "Wing", by=member)
    with pytest.raises(ValidationError, match=r"no longer free: C0 \(Wing\)"):
        save_array(rival, "Roof", by=member)
    assert cells_of(plan(1, 2, last_rank=6)) == {"C4", "C5"}
    release_array(first, by=member)
    save_array(rival, "Roof", by=member)
    with pytest.raises(ValidationError, match=r"\(Roof\)"):
        save_array(first, "Wing", by=member)
    release_array(rival, by=member)
    save_array(first, "Wing", by=member)
    assert Placement.objects.filter(released=False, array=first).count() == 4


def test_a_reservation_follows_a_merge_and_archived_cells_are_not_dealt(plan, member):
    save_array(plan(1, 1, last_rank=1), "Wing", by=member)
    cells = {cell.name: cell for cell in Cell.objects.all()}
    merge_cells(cells["C0"], cells["C1"], by=member)
    set_cell_archived(cells["C2"], True, by=member)
    assert cells_of(plan(1, 2, last_rank=5)) == {"C3", "C4"}


def test_the_database_itself_refuses_a_second_reservation(plan, member):
    first, second = plan(1, 2), plan(1, 2)
    save_array(first, "Wing", by=member)
    with pytest.raises(IntegrityError):
        Placement.objects.create(
            array=second, cell=first.placements.first().cell, string=1, position=1
        )


def test_of_colleagues_who_save_at_the_same_moment_one_gets_the_cells(tmp_path):
    environment = os.environ | {"IVPORTAL_DATA_DIR": str(tmp_path)}
    environment.pop("DATABASE_URL", None)
    run = subprocess.run(
        [sys.executable, "-c", SAVE_AT_ONCE],
        env=environment,
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.stdout.split() == ["refused", "refused", "refused", "saved", "6"], run.stderr
