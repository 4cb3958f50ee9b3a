"""What a report says, in the reader's language. The PDF, the workbook and the terminal share it."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from typing import Any

from batches.core.record import Record
from batches.reports.tables import Column, Table, Value
from fitting.core.parameters import PARAMETERS
from fitting.core.quantities import quantity

Gettext = Callable[[str], str]

_FIGURES = {"isc": "A", "voc": "V", "imp": "A", "vmp": "V", "pmp": "W"}


class Content:
    def __init__(self, record: Record, gettext: Gettext = str) -> None:
        self.record, self.gettext = record, gettext
        self.mean, self.array = record["mean_cell"], record["array"]
        self.chosen = set(record["choice"]["indices"]) if record["choice"] else set()
        strings = self.array["matched"]["strings"] if self.array else []
        self.string_of = {k: n for n, each in enumerate(strings, start=1) for k in each["indices"]}
        self.lost = [entry for entry in record["set_aside"] if entry["loses_cell"]]
        self.unused = [entry for entry in record["set_aside"] if not entry["loses_cell"]]

    @property
    def title(self) -> str:
        return self.record["title"] or self.gettext("Screening report")

    @property
    def created(self) -> str:
        return datetime.fromisoformat(self.record["created"]).strftime("%Y-%m-%d %H:%M %Z")

    def message(self, notice: Mapping[str, Any]) -> str:
        template = self.gettext(notice["template"])
        return template.format(**notice["values"]) if notice["values"] else template

    def warnings(self) -> list[str]:
        return [self.message(notice) for notice in self.record["warnings"]]

    def summary(self) -> Iterator[tuple[str, str]]:
        _, settings = self.gettext, self.record["settings"]
        yield from ((str(label), str(text)) for label, text in self.record["about"].items())
        counts = _("{ranked} ranked, {lost} set aside, from {curves} curves").format(
            ranked=len(self.record["ranking"]), lost=len(self.lost), curves=self.record["curves"]
        )
        yield _("Cells"), counts
        yield _("Conditions"), ", ".join(self._conditions())
        yield _("Fit"), ", ".join(self._method())
        criterion = {
            "area": _("area between a cell's curve and the mean cell's, ΔA/A"),
            "chi-squared": _("rms difference from the mean cell's current, over its photocurrent"),
        }
        yield _("Deviation"), criterion[settings["criterion"]]
        if coefficients := settings["coefficients"]:
            units = {"alpha": "A/K", "beta": "V/K", "rs": "Ω", "kappa": "Ω/K"}
            values = (f"{name} = {quantity(v, units[name])}" for name, v in coefficients.items())
            yield "IEC 60891", ", ".join(values)
        if self.record["choice"]:
            yield _("Choice"), "; ".join(self._choice())

    def _conditions(self) -> Iterator[str]:
        given = self.record["conditions"]
        texts = {
            "temperature_c": f"{given['temperature_c']:.4g} °C",
            "irradiance_w_m2": f"{given['irradiance_w_m2']:.5g} W/m²",
        }
        if given["area_cm2"]:
            texts["area_cm2"] = f"{given['area_cm2']:.4g} cm²"
        if (count := given["cells_in_series"]) > 1:
            texts["cells_in_series"] = self.gettext("{count} cells in series").format(count=count)
        if "units" in given["assumed"]:
            texts["units"] = self.gettext("units V and A")
        for name, text in texts.items():
            assumed = name in given["assumed"]
            yield self.gettext("{value} (assumed)").format(value=text) if assumed else text

    def _method(self) -> Iterator[str]:
        settings = self.record["settings"]
        yield from (self.mean[name] for name in ("model", "objective", "optimizer"))
        yield self._start(settings["from_mean"])
        for name, value in settings["options"].items():
            if name not in ("model", "objective", "optimizer") and value not in (None, {}, []):
                yield f"{name}: {_setting(value)}"

    def _start(self, from_mean: bool) -> str:
        return self.gettext("from the mean cell") if from_mean else self.gettext("own estimates")

    def _choice(self) -> Iterator[str]:
        _, choice = self.gettext, self.record["choice"]
        if choice["top"] is not None:
            yield _("the closest {count}").format(count=choice["top"])
        if choice["tolerance"] is not None:
            yield _("all within {percent} %").format(percent=f"{100 * choice['tolerance']:.4g}")
        if self.array:
            yield _("an array of {count} × {length} (parallel × series), from {pool} cells").format(
                **self.array
            )
        if choice["reserved"]:
            yield _("cells reserved for other arrays: {count}").format(
                count=len(choice["reserved"])
            )

    def figure_columns(self, *names: str) -> dict[str, Column]:
        figures = self.mean["figures"]
        columns = {n: Column.like(n.capitalize(), _FIGURES[n], figures[n]) for n in names}
        columns["ff"] = Column.percent("FF")
        if figures["efficiency"] is not None:
            columns["efficiency"] = Column.percent("η")
        return columns

    def mean_figures(self) -> Table:
        """The mean cell, beside the spread of the cells in it."""
        _, columns = self.gettext, self.figure_columns(*_FIGURES)
        cells = [row["figures"] for row in self.record["ranking"] if row["in_mean"]]
        values = [[cell[name] for cell in cells if cell[name] is not None] for name in columns]
        statistic: dict[str, Callable[[list[float]], float]] = {
            _("Lowest"): min,
            _("Median"): statistics.median,
            _("Highest"): max,
            _("Standard deviation"): statistics.stdev,
        }
        rows = [[_("Mean cell"), *(self.mean["figures"][name] for name in columns)]]
        for label, function in statistic.items():
            rows.append([label, *(function(own) if len(own) > 1 else None for own in values)])
        return Table([Column.text(""), *columns.values()], rows)

    def mean_parameters(self) -> Iterator[tuple[str, float, str, str]]:
        """Symbol, value, unit and description."""
        for name, value in self.mean["parameters"].items():
            parameter = PARAMETERS[name]
            text = self.gettext(parameter.description)
            if name not in self.mean["free"]:
                text = self.gettext("{value} (fixed)").format(value=text)
            yield parameter.symbol, math.inf if value is None else value, parameter.unit, text

    def caveat(self) -> str:
        return self.gettext(
            "Parameters are given without errors. They reproduce their curve, but where the data "
            "leave one open, very different values do so too."
        )

    def bands(self) -> Table:
        _ = self.gettext
        columns = [Column(_("Deviation"), "%"), Column(_("Cells")), Column(_("Cumulative"))]
        rows = [
            [f"{each['band'] - 1}–{each['band']}", each["count"], each["cumulative"]]
            for each in self.record["bands"]
        ]
        return Table(columns, rows)

    def ranking(self, *, complete: bool = False) -> Table:
        """With `complete`, also each cell's curve and fit."""
        _ = self.gettext
        figures = self.figure_columns(*(_FIGURES if complete else ("isc", "voc", "pmp")))
        columns = [Column(_("Rank")), Column.text(_("Cell")), Column.percent(_("Deviation"))]
        columns += [*figures.values(), Column.text(_("Note"))]
        ranking = self.record["ranking"]
        reserved = set(self.record["choice"]["reserved"]) if self.record["choice"] else set()
        rows: list[list[Value]] = [
            [row["rank"], row["name"], row["deviation"], *map(row["figures"].get, figures)]
            for row in ranking
        ]
        for cells, row in zip(rows, ranking, strict=True):
            cells.append(", ".join(self._notes(row, reserved)))
        if complete:
            names = [n for n in PARAMETERS if any(n in row["parameters"] for row in ranking)]
            columns += map(Column.text, (_("Curve"), _("Measured"), _("Model")))
            columns += [
                Column(PARAMETERS[n].symbol, PARAMETERS[n].unit, note=self.caveat()) for n in names
            ]
            columns.append(Column("RMSE", "A"))
            for cells, row in zip(rows, ranking, strict=True):
                known = {n: math.inf if v is None else v for n, v in row["parameters"].items()}
                cells += [row["curve"], row["measured_at"], row["model"], *map(known.get, names)]
                cells.append(row["rmse"])
        return Table(columns, rows)

    def _notes(self, row: Record, reserved: set[int]) -> Iterator[str]:
        _, index = self.gettext, row["index"]
        if index in self.string_of:
            yield _("string {number}").format(number=self.string_of[index])
        elif index in self.chosen:
            yield _("spare") if self.array else _("chosen")
        elif index in reserved:
            yield _("reserved")
        if not row["in_mean"]:
            yield _("outlier")
        if row["translated"]:
            yield _("translated")

    def set_aside(self, entries: list[Record]) -> Table:
        _ = self.gettext
        columns = [Column.text(title) for title in (_("Cell"), _("Curve"), _("Reason"))]
        return Table(columns, [[e["name"], e["curve"], self.message(e["reason"])] for e in entries])

    def ways(self) -> dict[str, str]:
        """The names of the three arrays, by their keys."""
        _ = self.gettext
        return {
            "matched": _("Matched"),
            "by_power": _("Binned by power"),
            "random": _("Random choice"),
        }

    def arrays(self) -> Table:
        plans = [(label, self.array[key]) for key, label in self.ways().items()]
        return self._predictions(Column.text(""), plans)

    def strings(self) -> Table:
        plans = list(enumerate(self.array["matched"]["strings"], start=1))
        return self._predictions(Column.text(self.gettext("String")), plans)

    def _predictions(self, first: Column, plans: list[Any]) -> Table:
        columns = [Column.like(n.capitalize(), u, plans[0][1][n]) for n, u in _FIGURES.items()]
        columns.append(Column.percent(self.gettext("Mismatch loss"), 3))
        rows = [[label, *map(plan.get, _FIGURES), plan["mismatch_loss"]] for label, plan in plans]
        return Table([first, *columns], rows)

    def methods(self) -> Table:
        _ = self.gettext
        columns = [
            *map(Column.text, (_("Model"), _("Objective"), _("Optimiser"), _("Start"))),
            Column(_("Parameters")),
            Column("FM", decimals=1),
            Column.percent("FM/max", 1),
            Column.percent(_("Median spread"), 1),
            Column(_("Converged")),
        ]
        rows: list[list[Value]] = []
        for each in self.record["methods"]:
            spreads = [math.inf if value is None else value for value in each["spread"].values()]
            rows.append(
                [
                    *map(each.get, ("model", "objective", "optimizer")),
                    self._start(each["from_mean"]),
                    len(each["free"]) or None,
                    each["figure_of_merit"],
                    each["share"],
                    statistics.median(spreads) if spreads else None,
                    f"{each['converged']}/{each['cells']}",
                ]
            )
        return Table(columns, rows)


def _setting(value: object) -> str:
    if isinstance(value, Mapping):
        return " ".join(f"{name}={_setting(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ("/" if all(isinstance(item, str) for item in value) else "…").join(
            map(_setting, value)
        )
    return "∞" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
