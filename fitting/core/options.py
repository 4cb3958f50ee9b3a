"""The settings of a fit, checked before any curve is touched."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from fitting.core import arrays, conditions
from fitting.core.circuits import CHARGE_LAWS, CIRCUITS, Circuit, laws_named_in
from fitting.core.messages import InputError
from fitting.core.objectives import OBJECTIVES
from fitting.core.optimizers import OPTIMIZERS
from fitting.core.parameters import PARAMETERS

Range = tuple[float | None, float | None]
MODELS = (*CIRCUITS, "auto")
CAPACITANCES = (*CHARGE_LAWS, "auto")
MOST_ITERATIONS = 1_000_000
LARGEST_POPULATION = 10_000


@dataclass
class FitOptions:
    """The keyword arguments of `fit`, which describes them."""

    model: str = "two-diode"
    objective: str | None = None
    optimizer: str = "lm"
    fixed: Mapping[str, float] = field(default_factory=dict)
    free: Iterable[str] = ()
    start: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, Range] = field(default_factory=dict)
    voltage_range: Range | None = None
    current_range: Range | None = None
    keep_breakdown: bool = False
    noise_floor: float | None = None
    ideality_weight: float = 0.5
    max_iterations: int | None = None
    error_tolerance: float = 1e-8
    step_tolerance: float = 1e-10
    population: int | None = None
    five_points: Sequence[float] | None = None
    seed: int = 0
    history: bool = False
    capacitance: str = "auto"
    sweep_time: float | Sequence[float] | None = None

    def __post_init__(self) -> None:
        conditions.choice("model", self.model, MODELS)
        conditions.choice("optimizer", self.optimizer, tuple(OPTIMIZERS))
        if self.objective is not None:
            conditions.choice("objective", self.objective, tuple(OBJECTIVES))
        if self.fixed or self.free or self.start or self.bounds:
            self._check_parameters()
        else:
            self.fixed, self.free, self.start, self.bounds = {}, (), {}, {}
        self._check_numbers()
        if self.model == "transient" or self.capacitance != "auto" or self.sweep_time is not None:
            self._check_transient()
        OPTIMIZERS[self.optimizer].check(self)

    def _check_transient(self) -> None:
        conditions.choice("capacitance", self.capacitance, CAPACITANCES)
        if self.model != "transient":
            raise InputError("capacitance and sweep_time belong to the model transient.")
        if self.objective in ("implicit", "ideality"):
            raise InputError(
                "The objective {objective} rests on the steady-state equation, so it cannot fit "
                "the model transient.",
                objective=self.objective,
            )
        named = laws_named_in([*self.fixed, *self.start, *self.bounds])
        if len(named) == 1 and self.capacitance == "auto":
            self.capacitance = named[0]
        if self.sweep_time is not None:
            times = arrays.numbers("sweep_time", self.sweep_time)
            for time in times.flat:
                conditions.magnitude("sweep_time", time)
            self.sweep_time = times.ravel().tolist() if times.ndim else float(times)

    @property
    def circuit(self) -> Circuit:
        return CHARGE_LAWS.get(self.capacitance) or CIRCUITS[self.model]

    def _names(self, names: Iterable[str]) -> tuple[str, ...]:
        circuit = CIRCUITS.get(self.model)
        if not isinstance(names, Iterable):
            raise InputError("free must be a list of parameter names.")
        names = tuple(names)
        for name in names:
            if circuit and name not in circuit.parameters:
                raise circuit.unknown_parameter(str(name))
            conditions.choice("parameter", name, tuple(PARAMETERS))
        return names

    def _items(self, option: str, given: object) -> list[tuple[str, object]]:
        if given is None or given == {}:
            return []
        if not isinstance(given, Mapping):
            raise InputError("{name} must map parameter names to values.", name=option)
        return [(name, given[name]) for name in self._names(given)]

    def _values(self, option: str, given: object) -> dict[str, float]:
        return {name: PARAMETERS[name].checked(value) for name, value in self._items(option, given)}

    def _check_parameters(self) -> None:
        self.fixed, self.start = (
            self._values("fixed", self.fixed),
            self._values("start", self.start),
        )
        self.free = self._names([self.free] if isinstance(self.free, str) else self.free or ())
        self.bounds = {
            name: _bounds(name, pair) for name, pair in self._items("bounds", self.bounds)
        }
        for name in self.free:
            if name in self.fixed:
                raise InputError("{name} cannot be both fixed and free.", name=name)
        for name, value in self.start.items():
            lower, upper = self.bounds.get(name, (None, None))
            if name not in self.fixed and not (lower or 0.0) <= value <= _or_infinity(upper):
                raise InputError(
                    "The start of {name}, {value}, is outside its bounds.",
                    name=name,
                    value=f"{value:g}",
                )

    def _check_numbers(self) -> None:
        if self.voltage_range is not None:
            self.voltage_range = _pair("voltage_range", self.voltage_range)
        if self.current_range is not None:
            self.current_range = _pair("current_range", self.current_range)
        if self.noise_floor is not None:
            self.noise_floor = conditions.zero_or_magnitude("noise_floor", self.noise_floor)
        self.ideality_weight = conditions.not_negative("ideality_weight", self.ideality_weight)
        if self.ideality_weight > 1.0:
            raise InputError("ideality_weight must be between 0 and 1.")
        self.error_tolerance = conditions.not_negative("error_tolerance", self.error_tolerance)
        self.step_tolerance = conditions.not_negative("step_tolerance", self.step_tolerance)
        self.seed = conditions.whole_number("seed", self.seed, 0, 2**63 - 1)
        if self.max_iterations is not None:
            self.max_iterations = conditions.whole_number(
                "max_iterations", self.max_iterations, 0, MOST_ITERATIONS
            )
        if self.population is not None:
            self.population = conditions.whole_number(
                "population", self.population, 5, LARGEST_POPULATION
            )
        if self.five_points is not None:
            voltages = arrays.vector("five_points", self.five_points)
            if self.optimizer != "five-point" or len(set(voltages.tolist())) != 5:
                raise InputError(
                    "five_points takes five different voltages, for the optimizer five-point."
                )
            arrays.require_finite("five_points", voltages)
            self.five_points = voltages.tolist()

    @property
    def iteration_limit(self) -> int:
        if self.max_iterations is None:
            return OPTIMIZERS[self.optimizer].iterations
        return self.max_iterations


def _or_infinity(limit: float | None) -> float:
    return math.inf if limit is None else limit


def _pair(name: str, pair: object) -> Range:
    try:
        if isinstance(pair, str):
            raise TypeError
        lower, upper = (None if limit is None else float(limit) for limit in pair)  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        raise InputError(
            "The limits of {name} must be two numbers, the lower one first.", name=name
        ) from None
    if not (-math.inf if lower is None else lower) <= _or_infinity(upper):
        raise InputError(
            "The limits of {name} must be two numbers, the lower one first.", name=name
        )
    return lower, upper


def _bounds(name: str, pair: object) -> Range:
    lower, upper = _pair(name, pair)
    if lower is not None and lower != -math.inf and lower != 0.0:
        PARAMETERS[name].checked(lower)
    if upper is not None and upper != math.inf:
        PARAMETERS[name].checked(upper)
    return (0.0 if lower == -math.inf else lower), upper
