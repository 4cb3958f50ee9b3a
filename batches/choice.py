"""The cells that a slider's position takes from a ranking."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.http import QueryDict

from batches.forms import ChoiceForm
from batches.models import Screening


@dataclass(frozen=True)
class Choice:
    form: ChoiceForm
    tolerance: float | None  # None if the cells are chosen by their number
    count: int  # they are the first of the ranking
    widest: float | None  # the deviation of the last one

    @classmethod
    def read(cls, query: QueryDict, screening: Screening) -> Choice:
        """`?tolerance=` in per cent, or `?top=`; with neither, the closer half."""
        form = ChoiceForm(query)
        form.is_valid()
        percent, top = form.cleaned_data.get("tolerance"), form.cleaned_data.get("top")
        ranking = screening.ranking()
        if percent:
            count = ranking.filter(deviation__lte=percent / 100).count()
        else:
            count = min(top or (screening.ranked_count + 1) // 2, screening.ranked_count)
        widest = ranking.filter(rank=count).values_list("deviation", flat=True).first()
        return cls(form, percent and percent / 100, count, widest)

    @property
    def percent(self) -> str:
        """The tolerance, or else one that takes about the same cells."""
        if self.tolerance:
            return f"{100 * self.tolerance:.10g}"
        return f"{100 * (self.widest or 0.0) + 0.005:.2f}"

    @property
    def query(self) -> str:
        return urlencode({"tolerance": self.percent} if self.tolerance else {"top": self.count})

    def arguments(self) -> dict[str, Any]:
        """For `batches.core.choose`."""
        return {"tolerance": self.tolerance} if self.tolerance else {"top": self.count}
