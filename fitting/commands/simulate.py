"""`ivportal simulate`: print the curve of a circuit, as a table that `ivportal fit` reads."""

from __future__ import annotations

import argparse
import json
import sys

import numpy as np

from fitting.commands.fit_options import assignment, limits
from fitting.commands.reading import number
from fitting.core import InputError, conditions
from fitting.core.circuits import CIRCUITS
from fitting.core.handover import strict
from fitting.core.kernels.layout import Floats
from fitting.core.simulation import Device
from fitting.core.warmup import compile_kernels
from ivportal.commands.parsing import parser_of


def _parser() -> argparse.ArgumentParser:
    parser = parser_of(
        "simulate",
        "Print the I-V curve of a circuit, in V, A and the generator sign.",
        epilog="Example: ivportal simulate iph=0.035 i01=1e-12 i02=1e-7 n2=2 rs=0.5 rp=3000",
    )
    add = parser.add_argument
    add("parameters", nargs="+", type=assignment(number, "NAME=VALUE"), metavar="NAME=VALUE")
    add("--model", choices=CIRCUITS, default="two-diode")
    add("--temperature-c", type=number, default=25.0, metavar="T")
    add("--cells-in-series", type=int, default=1, metavar="N")
    add("--voltage-range", type=limits, default=(None, None), metavar="LOW:HIGH",
        help="in V; by default from 0 to just past Voc")  # fmt: skip
    add("--points", type=int, default=100, metavar="N")
    add("--sweep-time", type=number, metavar="S", help="of each direction, for the model transient")
    add("--json", action="store_true", help="print JSON, with figures, components and n(V)")
    return parser


def _columns(device: Device, args: argparse.Namespace) -> dict[str, Floats]:
    lower, upper = args.voltage_range
    if upper is None:
        upper = 1.03 * (device.figures().voc or 0.0) or 0.7 * args.cells_in_series
    ends = (
        conditions.number("voltage_range", lower or 0.0),
        conditions.number("voltage_range", upper),
    )
    voltage = np.linspace(*ends, conditions.whole_number("points", args.points, 2, 200_000))
    if args.model != "transient":
        if args.sweep_time is not None:
            raise InputError("capacitance and sweep_time belong to the model transient.")
        return {"voltage_V": voltage, "current_A": device.current(voltage)}
    if args.sweep_time is None:
        raise InputError("The model transient needs --sweep-time.")
    time = np.linspace(0.0, conditions.positive("sweep_time", args.sweep_time), len(voltage))
    # Each direction starts from its steady state, after a pause as long as a sweep.
    return {
        "time_s": np.concatenate([time, 2.0 * time[-1] + time]),
        "voltage_V": np.concatenate([voltage, voltage[::-1]]),
        "current_A": np.concatenate([device.swept(v, time) for v in (voltage, voltage[::-1])]),
    }


def main(argv: list[str]) -> int:
    args = _parser().parse_intermixed_args(argv)
    try:
        device = Device.of(
            dict(args.parameters), args.model, args.temperature_c, args.cells_in_series
        )
        compile_kernels()
        columns = _columns(device, args)
    except InputError as error:
        print(f"ivportal simulate: {error}", file=sys.stderr)
        return 1
    if args.json:
        voltage = columns["voltage_V"]
        record = {name.split("_")[0]: values.tolist() for name, values in columns.items()} | {
            "figures": device.figures().as_dict(),
            "components": {name: row.tolist() for name, row in device.components(voltage).items()},
            "ideality": device.ideality(voltage).tolist(),
        }
        print(json.dumps(strict(record), allow_nan=False))
        return 0
    print(f"# Simulated by IV Portal: {args.model}")
    print(f"# Temperature [degC]: {args.temperature_c:g}")
    print(f"# Cells in series: {args.cells_in_series}")
    print(",".join(columns))
    for row in zip(*columns.values(), strict=True):
        print(",".join(f"{value:.15g}" for value in row))
    return 0
