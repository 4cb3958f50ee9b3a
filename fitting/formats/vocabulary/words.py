"""The English and German words of column titles and header lines. To teach one, add it here."""

from __future__ import annotations


def _meanings(**spellings: str) -> dict[str, str]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# Where a title has several of these words, the earliest quantity in this table wins.
QUANTITIES = _meanings(
    curve_kind="curvekind",
    sign_convention="signconvention",
    result="ff pff fill füllfaktor fuellfaktor mpp mp pmax pmp pmpp vmp vmpp ump umpp vmax imp "
    "impp imax jmp jmpp jmax rs rsh rp rser rshunt",
    efficiency="efficiency eff eta η pce wirkungsgrad effizienz",
    voc="voc uoc leerlaufspannung",
    jsc="jsc kurzschlussstromdichte",
    isc="isc kurzschlussstrom",
    cells_in_series="ns ncells zellenzahl",
    area="area fläche flaeche flache zellfläche zellflaeche zellenfläche probenfläche",
    temperature="temperature temp temperatur zelltemperatur zellentemperatur probentemperatur "
    "tcell tmod tmodule",
    irradiance="irradiance irrad irr intensity illumination insolation irradiation suns poa "
    "concentration bestrahlungsstärke bestrahlungsstaerke bestrahlung einstrahlung intensität "
    "lichtintensität beleuchtungsstärke sonnen",
    power="power leistung",
    other="resistance widerstand capacitance kapazität conductance wavelength wellenlänge "
    "frequency frequenz eqe iqe charge humidity status ideality",
    density="density densities stromdichte",
    current="current currents curr strom stromstärke stromstaerke photocurrent photostrom "
    "zellstrom dunkelstrom hellstrom",
    voltage="voltage voltages spannung potential bias photovoltage zellspannung ewe",
    date="date datum datetime timestamp zeitstempel messdatum",
    time="time times zeit uhrzeit messzeit elapsed",
)
# A symbol counts at the start or end of a title, and gives way to a unit: "I (W/m²)".
SYMBOLS = _meanings(voltage="v u", current="i", density="j", power="p", temperature="t")

# These name something only when the title holds nothing but them and NAME_FILLERS.
NAMES = _meanings(
    pixel="pixel pin px",
    cell="cell cellname cellid zelle zellname zellenname zellbezeichnung device dut module modul",
    sample="sample samplename sampleid probe probenname probenbezeichnung substrate wafer",
    curve="curve kurve measurement messung file filename datei trace",
    sweep="sweep scan direction richtung cycle zyklus run kind segment repeat",
)
NAME_FILLERS = _set("name id no nr number nummer label bezeichnung serial index entered")
COUNTERS = _set("index idx nr no n pt point punkt row item number sample")

# Of two columns with the same quantity, the one with the higher rank is read.
RANKS = {
    **dict.fromkeys(_set("corrected corr cor korrigiert korr stc effective"), 2),
    **dict.fromkeys(_set("measured meas mess gemessen sense read reading actual ist"), 1),
    **dict.fromkeys(_set("filtered flt filt smoothed"), -1),
    **dict.fromkeys(_set("raw roh"), -2),
    **dict.fromkeys(_set("set setpoint soll source src applied force prog"), -3),
}
# A column with one of these words is read only when there is no other of its quantity.
SECONDARY = _set(
    "average avg mean mittel mittelwert mittlere fit fitted model modelled simulated sim calc "
    "calculated abs absolute diode junction gate net ambient umgebung chuck exposed illuminated "
    "aperture mask rec recombination gen generation bulk srh auger radiative"
)
# These name the reference cell, but just as often a sample with a curve of its own.
REFERENCES = _set("ref reference referenz")
# A title with one of these words describes a setting, an error or another device.
FOREIGN = REFERENCES | _set(
    "monitor mon photodiode pd lamp led std stdev stddev sd sigma err "
    "error fehler dev deviation uncertainty residual limit compliance range log ln derivative "
    "start stop end step from min max delay settling integration soak coefficient coeff tk "
    "koeffizient factor correction calibration offset saturation normalized normalised rate"
)

DIRECTIONS = _meanings(
    forward="forward fwd for fw up vorwärts vorwaerts hin",
    reverse="reverse rev backward bwd bw rv back down rückwärts rueckwaerts rück",
)
# These tell measurements of one cell apart, and are no part of its name.
REMARKS = _set(
    "dark light illuminated dunkel hell new cont contact repeat remeasure remeasured retest "
    "again neu sweep scan"
) | frozenset(DIRECTIONS)
# Terminals and channels that stand before a symbol with no space: "AnodeI", "AV".
TERMINALS = _set("a anode drain cell out dut smu pv load")
INSTRUMENT_MAKERS = _set("keithley keysight agilent tektronix ossila autolab biologic gamry")
