"""The page's present values, written for pvlib or SPICE."""

from __future__ import annotations

import math
from typing import Any

from fitting.core import FitResult, InputError
from fitting.wording import translated
from fitting.workbench.preview import Bench, is_explained
from fitting.workbench.simulator import Simulator


def handed_over(source: Bench | Simulator) -> dict[str, Any]:
    """The text for the tool that the field `tool` names, or why there can be none."""
    if source.fields.errors:
        return {"refusal": " ".join(source.fields.errors.values())}
    try:
        result = source.evaluate()
        if not is_explained(result):
            return {"refusal": translated(result.warnings[0])}
        if source.fields.text("tool") == "spice":
            return {"text": result.to_spice(), "extension": "cir"}
        return {"text": _pvlib_script(result), "extension": "py"}
    except InputError as error:
        return {"refusal": translated(error)}


def _pvlib_script(result: FitResult) -> str:
    arguments = [
        f"    {name}={value:.12g}," if value < math.inf else f'    {name}=float("inf"),'
        for name, value in result.to_pvlib().items()
    ]
    return "\n".join(
        ["import pvlib", "", "figures = pvlib.pvsystem.singlediode(", *arguments, ")\n"]
    )
