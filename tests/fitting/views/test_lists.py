import csv
import io

import pytest
from django.urls import reverse
from pytest import approx

from fitting.example.lab import example_lab
from fitting.services import cells
from fitting.services.measurements import set_measurement_archived
from ivportal.web import listing


@pytest.fixture
def get(client_of, viewer):
    client = client_of(viewer)
    return lambda route, **query: client.get(reverse(route, args=[viewer.lab.pk]), query)


def names(response):
    return [str(getattr(row, "cell", row)) for row in response.context["listing"].rows]


def exported(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def test_cells_are_found_by_any_of_their_words_and_by_filters(get, add_measurement, member):
    one, other = add_measurement("A1").cell, add_measurement("B2").cell
    cells.edit_cell(one, {"technology": "PERC", "tags": ["aged", "agent"]}, by=member)
    cells.edit_cell(other, {"notes": "100% cracked", "technology": "CIGS"}, by=member)
    for query in ({"q": "a1"}, {"q": "perc age"}, {"tag": "aged"}, {"technology": "PERC"}):
        assert names(get("cells", **query)) == ["A1"]
    assert names(get("cells", q="%")) == ["B2"]
    assert names(get("cells", tag="gone")) == []
    assert "Nothing matches" in get("cells", q="A1 CIGS").text


def test_measurements_are_found_by_their_own_name_or_their_cells(get, add_measurement, member):
    add_measurement("A1", name="before")
    add_measurement("B2", name="after")
    cells.create_cell({"name": "A1 spare"}, by=member)
    assert names(get("measurements", q="a1")) == names(get("measurements", q="BEF")) == ["A1"]


def test_missing_figures_sort_last_both_ways(get, add_measurement):
    add_measurement("none")
    add_measurement("low", area_cm2=2.0)
    add_measurement("high", area_cm2=1.0)
    assert names(get("cells", sort="efficiency")) == ["low", "high", "none"]
    assert names(get("measurements", sort="-efficiency")) == ["high", "low", "none"]


def test_pages_hold_every_row_once_and_the_export_holds_all(get, member, monkeypatch):
    monkeypatch.setattr(listing, "PAGE_SIZE", 2)
    for name in "abcde":
        cells.create_cell({"name": name}, by=member)
    pages = [get("cells", page=page) for page in (1, 2, 3)]
    assert [names(page) for page in pages] == [["e", "d"], ["c", "b"], ["a"]]
    assert ['rel="next"' in page.text for page in pages] == [True, True, False]
    assert len(exported(get("cells", export="csv", page=2))) == 5


@pytest.mark.parametrize("route", ["cells", "measurements", "changes", "lab"])
def test_a_mangled_address_still_gives_the_list(get, measurement, route):
    for junk in ("\0", "-", "9" * 30, "²", "-1"):
        keys = ("q", "sort", "page", "tag", "technology", "kind", "show", "topic")
        assert get(route, **dict.fromkeys(keys, junk)).status_code == 200


def test_archived_records_show_only_when_asked_for(get, add_measurement, member):
    cells.set_cell_archived(add_measurement("gone").cell, True, by=member)
    set_measurement_archived(add_measurement("kept"), True, by=member)
    assert (names(get("cells")), names(get("cells", show="archived"))) == (["kept"], ["gone"])
    assert names(get("measurements")) == list(get("home").context["recent"]) == []
    assert names(get("measurements", show="archived")) == ["kept"]


def test_lists_hold_nothing_of_another_lab(get, add_measurement, outsider):
    theirs = add_measurement("Secret", by=outsider, area_cm2=1e-4).cell
    cells.edit_cell(theirs, {"tags": ["Secret"], "technology": "Secret"}, by=outsider)
    for route in ("home", "cells", "measurements", "changes"):
        assert "Secret" not in get(route).text


def test_an_export_has_numbers_in_stated_units_and_no_formula(get, add_measurement):
    add_measurement("=1+1", area_cm2=1.0, temperature_c=-10.0)
    [row] = exported(get("measurements", export="csv"))
    assert (row["Cell"], row["Temperature (°C)"]) == ("'=1+1", "-10.0")
    assert float(row["Jsc (A/cm²)"]) == approx(0.0349965, rel=1e-3)


def test_an_implausible_figure_never_shows_without_its_warning(
    get, add_measurement, client_of, viewer
):
    wrong = add_measurement(area_cm2=1e-3)
    pages = [get(route) for route in ("home", "cells", "measurements")]
    for page in (*pages, client_of(viewer).get(wrong.cell.get_absolute_url())):
        assert "The efficiency comes to" in page.text


@pytest.mark.parametrize(
    ("path", "queries"),
    [
        ("", 9),
        ("cells/", 9),
        ("measurements/", 5),
        ("changes/", 5),
        ("members/", 6),
        ("cells/{cell}/", 16),
        ("cells/{cell}/?against=temperature&quantity=i01", 16),
    ],
)
def test_query_counts_do_not_grow_with_the_lab(
    path, queries, admin, add_measurement, client_of, django_assert_num_queries
):
    client = client_of(admin)
    for more in (["A"], ["A", "A", "B", "C"]):
        cell = [add_measurement(name, temperature_c=25.0) for name in more][0].cell  # noqa: RUF015
        with django_assert_num_queries(queries):
            client.get(admin.lab.get_absolute_url() + path.format(cell=cell.pk))


def test_each_person_has_one_example_lab_and_their_own_stays_empty(admin, get):
    example = example_lab(admin.user)
    assert example.is_example
    assert example_lab(admin.user) == example
    assert names(get("cells")) == []
