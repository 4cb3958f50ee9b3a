import pytest
from django.urls import reverse
from pytest import approx

from tests.support.workbench import unpacked

# Suckow, Pletzer and Kurz's cell: Voc 626.29 mV, Pmp 16.0845 mW on 1 cm², FF 78.162 %.
CELL = {
    "iph": "32,863",
    "i01": "756.5f",
    "i02": "8.58e-7",
    "n2": "2.937",
    "rs": "0.451",
    "rp": "2864",
}


@pytest.fixture
def ask(client_of, viewer):
    client = client_of(viewer)
    return lambda route, **fields: client.get(reverse(route, args=[viewer.lab.pk]), CELL | fields)


def test_figures_of_a_published_cell_at_any_area(ask):
    texts = ask("simulator-preview", area_cm2="100").json()["texts"]
    assert [texts[name] for name in ("voc", "pmp", "ff", "efficiency")] == [
        "626.3 mV",
        "1.608 W",
        "78.16 %",
        "16.08 %",
    ]


def test_a_voltage_range_extends_the_curve_and_a_current_range_cuts_it(ask):
    wide = ask("simulator-preview", v_min="-2", v_max="1").json()["lines"][0]
    assert unpacked(wide["voltage"])[[0, -1]] == approx([-2.0, 1.0])
    cut = ask("simulator-preview", v_max="1", i_min="0").json()["lines"][0]
    assert unpacked(cut["voltage"])[-1] == approx(0.6263, abs=0.006)


def test_a_dark_curve_can_be_simulated_and_handed_to_spice(ask):
    assert unpacked(ask("simulator-preview", iph="0").json()["lines"][0]["current"]).max() == 0.0
    text = ask("simulator-handover", iph="0", tool="spice").json()["text"]
    assert "Rp junction minus 2864" in text and "Iph" not in text


def test_a_bad_condition_is_explained_and_kept(ask):
    script = ask("simulator", temperature_c="-300").context["script"]
    assert "from -273" in script["preview"]["errors"]["temperature_c"]
    assert script["state"]["temperature_c"] == "-300"


def test_a_module_starts_from_typical_cells(client_of, viewer):
    url = reverse("simulator-preview", args=[viewer.lab.pk])
    cell, module = (
        client_of(viewer).get(url, fields).json()["texts"]
        for fields in ({}, {"cells_in_series": "60", "area_cm2": "15000"})
    )
    assert (module["ff"], module["efficiency"]) == (cell["ff"], cell["efficiency"])
