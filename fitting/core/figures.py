"""The figures of merit of a curve, measured or modelled."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Figures:
    """In A, A/cm², V and W; `ff` and `efficiency` are fractions. None where it is not known."""

    isc: float | None = None
    jsc: float | None = None
    voc: float | None = None
    imp: float | None = None
    vmp: float | None = None
    pmp: float | None = None
    ff: float | None = None
    efficiency: float | None = None

    @classmethod
    def of(
        cls,
        isc: float | None,
        voc: float | None,
        power_point: tuple[float, float] | None,
        area_cm2: float | None,
        incident_power: float | None,
    ) -> Figures:
        """All figures that follow from Isc, Voc and the power point (V, I)."""
        vmp, imp = power_point or (None, None)
        pmp = power_point[0] * power_point[1] if power_point else None
        return cls(
            isc=isc,
            jsc=isc / area_cm2 if isc is not None and area_cm2 else None,
            voc=voc,
            imp=imp,
            vmp=vmp,
            pmp=pmp,
            ff=pmp / isc / voc if pmp is not None and isc and voc else None,
            efficiency=pmp / incident_power if pmp is not None and incident_power else None,
        )

    def without_currents(self) -> Figures:
        """Those that hold whatever the scale of the current."""
        return Figures(voc=self.voc, vmp=self.vmp, ff=self.ff)

    def as_dict(self) -> dict[str, float | None]:
        return dict(vars(self))
