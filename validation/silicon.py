"""Two real silicon cells, beside what their testers report."""

from __future__ import annotations

from collections.abc import Iterator

from fitting.core import Curve, fit
from fitting.core.suns_voc import resistance_and_doubts
from validation import real_data

# Area in cm², the testers' pseudo fill factor, and their Rs in Ω·cm².
TESTERS = {"a": (3.96, 0.8012, 0.279), "b": (6.90, 0.7503, 0.921)}


def curves(cell: str) -> tuple[Curve, Curve, Curve]:
    """Light, dark and Suns-Voc."""
    light, dark = (
        real_data.curve(f"silicon-{cell}/{kind}.csv", temperature_c=25.0)
        for kind in ("light", "dark")
    )
    isc = light.figures.isc or 0.0
    if cell == "a":
        return (
            light,
            dark,
            real_data.curve("silicon-a/isc_voc.csv", kind="suns-voc", one_sun_isc=isc),
        )
    # The tester's own correction of the voltage to 25 °C.
    *_, suns, voc = real_data.columns("silicon-b/suns_voc.csv")
    return light, dark, Curve.from_suns_voc(voc, suns, isc=isc, temperature_c=25.0)


def report() -> Iterator[str]:
    for cell, (area, pseudo_ff, rs) in TESTERS.items():
        light, _, suns_voc = curves(cell)
        found = (
            suns_voc.figures.ff,
            *(fit(suns_voc, model=m).figures.ff for m in ("two-diode", "three-diode")),
        )
        listed = ", ".join(f"{100 * (ff or 0.0):.2f}" for ff in found)
        yield f"silicon-{cell}: the testers have pseudo FF {pseudo_ff:.2%} and Rs {rs} Ω·cm²"
        yield f"  pseudo FF {listed} % (from the points, two diodes, three diodes)"
        ours, doubts = resistance_and_doubts(light, suns_voc)
        fitted = fit(light).parameters["rs"]
        yield f"  Rs {area * ours:.3f} Ω·cm² by Suns-Voc, {area * fitted:.3f} by the light fit"
        yield from (f"  {doubt.message}" for doubt in doubts)
    dark = curves("b")[1]
    for model in ("two-diode", "three-diode"):
        relative, sigma = (
            fit(dark, model=model, objective=name).error for name in ("relative", "sigma")
        )
        yield f"silicon-b, dark, {model}: relative {relative:.1%}, sigma {sigma:.1%}"
