import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from fitting.models import Cell, Fit
from fitting.services import cells
from ivportal.labs.changes import EditConflict


def test_two_people_who_edit_different_fields_both_keep_their_edit(measurement, admin, member):
    cell, seen = measurement.cell, cells.details_of(measurement.cell)
    cells.edit_cell(cell, seen | {"technology": "PERC"}, seen=seen, by=admin)
    cells.edit_cell(cell, seen | {"tags": ["run 1"]}, seen=seen, by=member)
    assert cells.details_of(Cell.objects.get()) == seen | {"technology": "PERC", "tags": ["run 1"]}


def test_the_second_edit_of_one_field_is_refused_and_told_the_first(measurement, admin, member):
    cell, seen = measurement.cell, cells.details_of(measurement.cell)
    cells.edit_cell(cell, seen | {"technology": "PERC"}, seen=seen, by=admin)
    with pytest.raises(EditConflict, match="PERC"):
        cells.edit_cell(cell, seen | {"technology": "HJT"}, seen=seen, by=member)
    assert Cell.objects.get().technology == "PERC"


def test_an_area_that_no_curve_could_take_is_refused(member):
    with pytest.raises(ValidationError, match="area_cm2 must be between"):
        cells.create_cell({"name": "Speck", "area_cm2": 1e-300}, by=member)
    assert not Cell.objects.exists()


def test_a_new_area_reaches_the_measurements_that_used_the_old_one(add_measurement, member):
    whole, masked = add_measurement(area_cm2=1.0), add_measurement(area_cm2=0.8)
    cells.edit_cell(whole.cell, {"area_cm2": 2.0}, by=member)
    areas = whole.cell.measurements.order_by("pk").values_list("area_cm2", flat=True)
    assert list(areas) == [2.0, 0.8]
    assert Fit.objects.get(pk=whole.accepted_fit_id).out_of_date
    assert not Fit.objects.get(pk=masked.accepted_fit_id).out_of_date
    assert Cell.objects.get().jsc == masked.jsc


def test_a_name_is_unique_in_a_lab_but_not_across_labs(add_measurement, member, outsider):
    add_measurement("A")
    with pytest.raises(ValidationError, match="merge them"):
        cells.edit_cell(add_measurement("B").cell, {"name": " A"}, by=member)
    assert cells.create_cell({"name": "A"}, by=outsider).lab == outsider.lab


def test_a_merge_takes_everything_along_and_can_be_undone(add_measurement, member):
    kept, typo = add_measurement("A17").cell, add_measurement("a17").cell
    cells.edit_cell(typo, {"tags": ["aged"]}, by=member)
    cells.add_event(typo, "treatment", "Anneal", timezone.now(), by=member)

    def contents(cell):
        cell.refresh_from_db()
        return cell.measurement_count, cell.events.count(), cells.details_of(cell)["tags"]

    cells.merge_cells(typo, kept, by=member)
    assert contents(kept) == (2, 1, ["aged"])
    assert add_measurement("a17").cell == kept
    cells.set_cell_archived(typo, False, by=member)
    assert (contents(kept), contents(typo)) == ((2, 0, []), (1, 1, ["aged"]))


def test_cells_cannot_be_merged_in_a_circle(add_measurement, member):
    one, other = add_measurement("A").cell, add_measurement("B").cell
    cells.merge_cells(one, other, by=member)
    for cell, into in ((other, one), (other, other)):
        with pytest.raises(ValidationError):
            cells.merge_cells(cell, into, by=member)


def test_a_new_curve_brings_its_archived_cell_back(measurement, add_measurement, member):
    cells.set_cell_archived(measurement.cell, True, by=member)
    assert add_measurement(measurement.cell.name).cell.archived_at is None
