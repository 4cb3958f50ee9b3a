import pytest
from django.urls import reverse

from fitting.models import Cell, Event, Fit, Measurement


@pytest.fixture
def submit(client_of, member):
    """Open a record's form, change some fields, and send it as a browser would."""
    client = client_of(member)

    def send(route, record=None, **changed):
        url = reverse(route, args=[member.lab.pk, *([record.pk] if record else [])])
        form = client.get(url).context["form"]
        shown = {each.name: each.field.widget.format_value(each.value()) or "" for each in form}
        return client.post(url, shown | changed)

    return send


def test_saving_an_untouched_form_changes_nothing(add_measurement, submit):
    measurement = add_measurement(temperature_c=303 - 273.15, area_cm2=1 / 3)
    assert submit("measurement-edit", measurement).status_code == 302
    assert submit("cell-edit", measurement.cell).status_code == 302
    assert list(Fit.objects.values_list("out_of_date", flat=True)) == [False]


def test_an_emptied_condition_is_assumed_again(measurement, submit):
    submit("measurement-edit", measurement, temperature_c="")
    assert "temperature_c" in Measurement.objects.get().assumed


@pytest.mark.parametrize(
    ("field", "text"),
    [
        ("temperature_c", "-300"),
        ("area_cm2", "0"),
        ("irradiance_w_m2", "-1"),
        ("cells_in_series", "1,5"),
        ("cells_in_series", "9" * 30),
        ("measured_at", "0001-01-01T00:00"),
        ("name", " "),
        ("kind", "dim"),
    ],
)
def test_an_unusable_condition_is_refused_at_its_field(measurement, submit, field, text):
    assert list(
        submit("measurement-edit", measurement, **{field: text}).context["form"].errors
    ) == [field]
    assert Fit.objects.count() == 1


def test_a_cell_can_be_made_before_its_first_curve(submit, client_of, member):
    made = submit("cell-new", name=" New  cell", area_cm2="0,45", tags="b, a,, b")
    cell = Cell.objects.get()
    assert (cell.name, cell.area_cm2, [t.name for t in cell.tags.all()]) == (
        "New cell",
        0.45,
        ["a", "b"],
    )
    for url in (made.url, made.url + "translation/", made.url + "history/"):
        assert client_of(member).get(url).status_code == 200
    assert "name" in submit("cell-new", name="New cell").context["form"].errors


def test_a_cell_of_another_lab_is_no_target_for_a_merge(
    measurement, add_measurement, outsider, client_of, member
):
    add_measurement("Theirs", by=outsider)
    page = client_of(member).post(measurement.cell.get_absolute_url() + "edit/", {"into": "Theirs"})
    assert "no cell of this name" in page.text
    assert "Theirs" not in page.context["cell_names"]


def test_an_archived_treatment_leaves_the_plot_until_it_is_restored(measurement, client_of, member):
    client, url = client_of(member), measurement.cell.get_absolute_url()
    client.post(url, {"kind": "treatment", "text": "Anneal", "happened_at": "2024-05-01T12:00"})
    for route, lines in (("event-archive", []), ("event-restore", ["2024-05-01 12:00:00"])):
        page = client.post(
            reverse(route, args=[member.lab.pk, Event.objects.get().pk]), follow=True
        )
        assert [shape["x0"] for shape in page.context["history_plot"]["layout"]["shapes"]] == lines
