"""One curve, in the layouts of many programs. The files are made up; the layouts are not."""

import json

import numpy as np
import pytest

from fitting.formats import read
from tests.fitting.formats.cell_a import MILLIAMPS, VOLTS, A, assert_is_cell_a, rows

SETTINGS = "".join(f"Setting {n}:\t{n}.5\n" for n in range(26))

LAYOUTS = {
    "dat": rows("{v} {a}"),
    "dat with decimal commas": rows("{v} {a}").replace(".", ","),
    "mes": "VF IF\n" + rows("{v:.4E}\t{a:.4E}").replace(".", ","),
    "mes with other titles": "CH1 CH2\n" + rows("{v}\t{a}"),
    "a heading of two words": "Room temperature\n" + rows("{v} {a}"),
    "a heading with a quantity": "Voltage sweep\n" + rows("{v}\t{a}"),
    "a result above the numbers": "Voc = 0.624 V\n" + rows("{v} {a}"),
    "TxT": f"Simulator 2.1\n{SETTINGS}Points, 13\n\n" + rows("{v},{a},{noise}"),
    "TxT with mixed delimiters": SETTINGS + rows("{v},\t{a} {noise}"),
    "semicolons": "U [V];I [A]\n" + rows("{v:.3f};{a:.4E}").replace(".", ","),
    "comma and space": "U in V, I in mA\n" + rows("{v:.2f}, {ma}").replace(".", ","),
    "quoted decimal commas": '"V","mA"\n' + rows('"{v}","{ma}"').replace(".", ","),
    "bars": "| Voltage (V) | Current (mA) |\n|---|---|\n" + rows("| {v} | {ma} |"),
    "aligned with spaces": "  Voltage (V)  Current (mA)\n" + rows("{v:12.4f} {ma:12.4f}"),
    "single spaces": "Voltage (mV) Current (mA) Power (mW)\n" + rows("{mv} {ma} {p}"),
    "words in titles": "Measured voltage in V Measured current in mA\n" + rows("{v} {ma}"),
    "numpy savetxt": "# U/V I/mA\n" + rows("{v:.18e} {ma:.18e}"),
    "units in prose": "% sweep of a cell, voltage in V, current in mA\n%\n" + rows("{v} {ma}"),
    "units stated apart": "Current unit: mA\nVoltage unit: mV\n\nV\tI\n" + rows("{mv}\t{ma}"),
    "units in cells": rows("{mv} mV;{ma} mA"),
    "units after spaces": rows("{mv} mV {ma} mA"),
    "prefixes in cells": "V\tI\n" + rows("{mv}m\t{ma}m"),
    "German capitals": "SPANNUNG [MV];STROM [MA]\n" + rows("{mv};{ma}").replace(".", ","),
    "lower case": "voltage_v,current_ma\n" + rows("{v},{ma}"),
    "camel case": "voltageV,currentmA\n" + rows("{v},{ma}"),
    "current first": "I (mA)\tU (V)\n" + rows("{ma}\t{v}"),
    "thousands": "V (V)\tI (µA)\n" + rows("{v:.2f}\t{ua:,.1f}"),
    "fixed width": rows("{v:11.4E}{a:11.4E}"),
    "a multiple of a unit": "V (V),I (1e-3 A)\n" + rows("{v},{ma}"),
    "tuples": rows("({v}, {a})"),
    "one line": rows("{v:+E},{a:+E},+9.91E+37").replace("\n", ",")[:-1],
    "Fortran": rows("{v:.5E} {a:.5E}").replace("E", "D"),
    "index": "#,Voltage (V),Current (mA)\n" + rows("{n},{v},{ma}"),
    "index with no titles": rows("{n}\t{v}\t{a}"),
    "power with no titles": rows("{v}\t{a}\t{p}"),
    "R": '"V" "I_mA"\n' + rows('"{n}" {v} {ma}'),
    "pandas": ",V,I (mA)\n" + rows("{n},{v},{ma}"),
    "Excel sep line": "sep=;\nV;mA\n" + rows("{v};{ma}"),
    "table in the middle": ",,,\n,Results,,\n,,V (V),I (mA)\n" + rows(",,{v},{ma}"),
    "blank after each row": "V\tI (mA)\n\n" + rows("{v}\t{ma}\n"),
    "doubled tabs": "V (V)\t\tI (mA)\n" + rows("{v}\t{ma}"),
    "footer": "V,I (mA)\n" + rows("{v},{ma}") + "\nMaximum power point\nV,I\n0.52,32.7\nEnd\n",
    "footer of numbers": rows("{v}\t{a}") + "\nMPP\n0.52\t0.0327\n",
    "totals": "n,V,I (mA)\n" + rows("{n},{v},{ma}") + "Total,5.95,129.6\n",
    "comment in the middle": rows("{v} {a}").replace("0.55 ", "# range changed to 2\n0.55 "),
    "page break": ("V,I (mA)\n" + rows("{v},{ma}")).replace("0.55,", "\f\nV,I (mA)\n0.55,"),
    "Origin": "Voltage\tCurrent\nV\tmA\n\tannealed\n" + rows("{v}\t{ma}"),
    "Origin with row names": "Long Name\tBias\tSignal\nUnits\tV\tmA\nComments\t\t\n"
    + rows("{n}\t{v}\t{ma}"),
    "Keithley 2400 trace": rows("{v:+.6E},{a:+.6E},+9.910000E+37,{t:+.6E},+2.150800E+04"),
    "Keithley 2450 buffer": "Style,Standard\nAppend Mode,1\nCapacity,100000\nCount,13\n"
    "Index,Reading,Unit,Range Digits,Disp Digits,Math,Value,Unit,Source Limit,Relative Time\n"
    + rows("{n},{a},Amp DC,0.1,5.5,F,{v},Volt DC,F,{t}"),
    "KickStart": "Name,Value\nSource Function,Voltage\nStart,0\nStop,0.7\nCurrent Limit,0.1\n\n"
    "Item,SMU-1 Time (s),SMU-1 Voltage (V),SMU-1 Current (A),SMU-1 Resistance (Ω)\n"
    + rows("{n},{t},{v},{a},{noise}"),
    "Clarius": "AnodeI\tAnodeV\tTime\n" + rows("{a}\t{v}\t{t}"),
    "B1500": "SetupTitle, I/V Sweep\nTestParameter, Channel.VName, V1, V2\nDimension1, 13, 13\n"
    "Dimension2, 1, 1\nDataName, V1, I1\n" + rows("DataValue, {v}, {a}"),
    "LabVIEW": "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\n***End_of_Header***\t\n\n"
    "Channels\t2\t\t\nSamples\t13\t13\t\nY_Unit_Label\tVolts\tAmps\t\nX0\t0.0E+0\t0.0E+0\t\n"
    "Delta_X\t1.0\t1.0\t\n***End_of_Header***\t\t\t\nX_Value\tVoltage\tCurrent\tComment\n"
    + rows("\t{v}\t{a}"),
    "EC-Lab": "EC-Lab ASCII FILE\nNb header lines : 5\n\nEi (V)  0,000\n"
    "mode\tox/red\ttime/s\tcontrol/V\tEwe/V\t<I>/mA\tcycle number\t(Q-Qo)/C\tP/W\n"
    + rows("2\t1\t{t}\t{v:.1f}\t{v}\t{ma}\t1.0\t{n}\t{p}").replace(".", ","),
    "Autolab": "Potential applied (V);Time (s);WE(1).Current (A);WE(1).Potential (V);Scan;Index\n"
    + rows("{v};{t};{a};{v};1;{n}"),
    "Gamry": "EXPLAIN\nTAG\tLSV\nCURVE\tTABLE\t13\n\tPt\tT\tVf\tIm\tVu\tSig\tOver\n"
    "\t#\ts\tV vs. Ref.\tA\tV\tV\tbits\n" + rows("\t{n}\t{t}\t{v}\t{a}\t0.0\t{v}\t..........."),
    "CH Instruments": "Linear Sweep Voltammetry\nInit E (V) = 0\nFinal E (V) = 0.7\n"
    "Sensitivity (A/V) = 0.01\n\nPotential/V, Current/A\n\n" + rows("{v}, {a}"),
    "set and measured": "Vset (V),Vmeas (V),Imeas (mA),I std (mA),Monitor (mA)\n"
    + rows("{v:.1f},{v},{ma},0.01,{noise}"),
    "with a fit": "V (V),I (mA),I fit (mA),|I| (mA)\n" + rows("{v},{ma},{half},{noise}"),
    "reference cell": "Vref (V),Iref (A),V (V),I (A)\n" + rows("{noise},{noise},{v},{a}"),
    "status column": "V,I (mA),Status\n" + rows("{v},{ma},OK").replace("OK", "lim", 4),
    "across the page": "Voltage (V)," + ",".join(map(str, VOLTS)) + "\nCurrent (mA),"
    + ",".join(map(str, MILLIAMPS)),
    "JSON lists": json.dumps({"Voltage": VOLTS, "Current": A.tolist()}),
    "JSON points": json.dumps([{"v": v, "i_mA": i} for v, i in zip(VOLTS, MILLIAMPS, strict=True)]),
    "JSON pairs": json.dumps({"data": list(zip(VOLTS, A, strict=True))}),
    "JSON lines": rows('{{"voltage": {v}, "current": {a}}}'),
    "JSON with units": json.dumps({"units": {"current": "mA"}, "V": VOLTS, "I": MILLIAMPS}),
    "JSON quantities": json.dumps(
        {"voltage": {"unit": "V", "values": VOLTS}, "current": {"unit": "mA", "values": MILLIAMPS}}
    ),
    "JSON split": json.dumps(
        {"columns": ["I (mA)", "V (V)"], "data": list(zip(MILLIAMPS, VOLTS, strict=True))}
    ),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_clear_file_is_read_with_no_question(layout):
    (curve,) = read(LAYOUTS[layout].encode())
    assert_is_cell_a(curve)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]
)
def test_encodings_and_line_ends(encoding, ending):
    text = "Zelle: Müller\nFläche: 200 mm²\nTemperatur: 30 °C\nU (V)\tI (µA)\n" + rows("{v}\t{ua}")
    (curve,) = read(text.replace("\n", ending).encode(encoding))
    assert_is_cell_a(curve)
    assert (curve.cell, curve.area_cm2, curve.temperature_c) == ("Müller", 2, 30)


@pytest.mark.parametrize(
    "unit",
    ["mA/cm²", "mA/cm2", "mA/cm^2", "mA cm-2", "mA cm⁻²", "mA·cm^-2", "MA/CM2", "mA/sq cm",
     "mA/cm\\+(2)", "mA/cmÂ²", "mA/cm?", "mA per cm2"],
)  # fmt: skip
def test_spellings_of_a_density(unit):
    (curve,) = read((f"Area (cm2)\t2\nV (V)\tJ ({unit})\n" + rows("{v}\t{j}")).encode())
    assert_is_cell_a(curve)
    assert "units" not in curve.assumed


def test_the_current_in_the_first_column_is_found_by_the_shape():
    (curve,) = read(rows("{a} {v}").encode())
    assert_is_cell_a(curve, doubts=["ambiguous-file"])


def test_a_sweep_of_the_current_keeps_its_voltage_in_the_first_column():
    current = np.linspace(0.034, -0.05, 30)
    voltage = np.interp(-current, -A, VOLTS)
    (curve,) = read("".join(f"{v} {i}\n" for v, i in zip(voltage, current, strict=True)).encode())
    assert curve.voltage.tolist() == voltage.tolist()


def test_two_untitled_columns_that_could_be_the_current_raise_a_doubt():
    first, _ = read(rows("{v} {a} {ma:.0f}").encode())
    assert_is_cell_a(first, doubts=["ambiguous-file"])
