"""The equivalent circuits, and the way between named parameters and the kernels' vectors."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from fitting.core import conditions
from fitting.core.kernels import (
    distributed,
    starts,
    three_diode,
    three_diode_starts,
    transient,
    two_diode,
)
from fitting.core.kernels.compiler import PlugIn
from fitting.core.kernels.layout import Floats
from fitting.core.messages import InputError
from fitting.core.parameters import PARAMETERS

SLOTS = {name: slot for slot, name in enumerate(PARAMETERS)}
# What a saturation current of zero makes meaningless.
DEPENDANTS = {"i01": ("n1",), "i02": ("n2",), "i03": ("n3", "rrec")}
# The values that take an element out of the circuit. A missing diode's exponent is kept harmless.
ABSENT = [1e30 if name in ("n2", "n3") else 0.0 for name in PARAMETERS]
IDLE = {"n1": 1.0, "n2": 2.0, "n3": 2.0, "rrec": 0.0}


@dataclass(frozen=True)
class Circuit:
    name: str
    description: str
    parameters: tuple[str, ...]
    fixed: Mapping[str, float]  # unless the user frees them
    kernel: PlugIn
    estimator: PlugIn
    in_sweeps: PlugIn | None = None  # of a circuit that stores charge; `kernel` is its steady state

    def unknown_parameter(self, name: object) -> InputError:
        if name in PARAMETERS:
            return InputError(
                'The model {model} has no parameter "{name}". Its parameters are: {known}.',
                model=self.name,
                name=str(name),
                known=", ".join(self.parameters),
            )
        return conditions.unknown("parameter", name, self.parameters)

    def vector(self, parameters: Mapping[str, float]) -> Floats:
        """The kernels' vector for a complete set of parameters."""
        if not isinstance(parameters, Mapping):
            raise InputError("{name} must map parameter names to values.", name="parameters")
        values = ABSENT.copy()
        for name in parameters:
            if name not in self.parameters and not _changes_nothing(name, parameters):
                raise self.unknown_parameter(name)
        for name in self.parameters:
            value = parameters.get(name)
            if value is None:
                value = self._default(name, parameters)
            values[SLOTS[name]] = to_kernel(name, PARAMETERS[name].checked(value))
        return np.array(values)

    def _default(self, name: str, parameters: Mapping[str, float]) -> float:
        if name in self.fixed:
            return self.fixed[name]
        if any(name in names and parameters.get(i0) == 0 for i0, names in DEPENDANTS.items()):
            return IDLE[name]
        raise InputError(
            'The parameter "{name}" is missing. The model {model} needs: {known}.',
            name=name,
            model=self.name,
            known=", ".join(self.parameters),
        )

    def named(self, vector: Floats) -> dict[str, float]:
        values = vector.tolist()
        return {name: to_kernel(name, values[SLOTS[name]]) for name in self.parameters}


def _changes_nothing(name: str, parameters: Mapping[str, float]) -> bool:
    """Whether a richer circuit's parameter belongs to an element that is switched off."""
    owner = next((i0 for i0, names in DEPENDANTS.items() if name in names), name)
    if name in ("a", "uh"):
        return not parameters.get("c0" if name == "a" else "q0")
    return name in PARAMETERS and parameters.get(owner) == 0


def to_kernel(name: str, value: float) -> float:
    """Kernels hold 1/rp. This is its own inverse."""
    if name != "rp":
        return value
    return 1.0 / value if value else math.inf


_ONE = ("iph", "i01", "n1", "rs", "rp")
_TWO = ("iph", "i01", "n1", "i02", "n2", "rs", "rp")
_THREE = ("iph", "i01", "n1", "i02", "n2", "i03", "n3", "rs", "rp", "rrec")


def _transient(*charge: str) -> Circuit:
    description = "Two diodes and stored charge, for fast forward and reverse sweeps"
    steady = two_diode.two_diode, starts.two_diode_starts
    return Circuit("transient", description, (*_TWO, *charge), {}, *steady, transient.transient)


# The transient circuit under each of its laws Q(u).
CHARGE_LAWS = {"exponential": _transient("c0", "a"), "stored-charge": _transient("q0", "uh")}

CIRCUITS: dict[str, Circuit] = {
    circuit.name: circuit
    for circuit in (
        Circuit("one-diode", "One diode", _ONE, {}, two_diode.two_diode, starts.two_diode_starts),
        Circuit(
            "two-diode",
            "Two diodes",
            _TWO,
            {"n1": 1.0},
            two_diode.two_diode,
            starts.two_diode_starts,
        ),
        Circuit(
            "three-diode",
            "Three diodes, the third behind its own resistance",
            _THREE,
            {"n1": 1.0, "n2": 2.0},
            three_diode.three_diode,
            three_diode_starts.three_diode_starts,
        ),
        Circuit(
            "distributed",
            "Two diodes with a distributed series resistance",
            (*_TWO, "rdis"),
            {"n1": 1.0},
            distributed.distributed,
            starts.distributed_starts,
        ),
        _transient("c0", "a", "q0", "uh"),
    )
}


def laws_named_in(names: Collection[str]) -> list[str]:
    return [
        law for law, circuit in CHARGE_LAWS.items() if set(circuit.parameters[-2:]) & set(names)
    ]


def circuit_for(model: str, parameters: Mapping[str, float]) -> Circuit:
    """The circuit of that name; if it is transient, under the law that `parameters` use."""
    if not isinstance(model, str) or model not in CIRCUITS:
        raise conditions.unknown("model", model, CIRCUITS)
    if model != "transient" or not isinstance(parameters, Mapping):
        return CIRCUITS[model]
    laws = laws_named_in([name for name in ("c0", "q0") if parameters.get(name)])
    laws = laws or laws_named_in(parameters)[:1]
    if len(laws) != 1:
        raise InputError("The model transient needs either c0 and a, or q0 and uh.")
    return CHARGE_LAWS[laws[0]]
