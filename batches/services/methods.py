"""Ranking the ways to fit a batch, and adopting one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from batches.core.methods import PAPER_METHODS
from batches.inputs import contents
from batches.models import Batch, MethodRanking
from batches.services.batches import FitSettings, fit_batch, start_job
from batches.tasks import try_methods
from fitting.models import Preset
from fitting.models.fits import to_options, to_settings
from fitting.services.presets import save_preset
from ivportal.labs.access import Actor


@transaction.atomic
def rank_methods(
    batch: Batch, *, by: Actor, paper: bool = True, presets: Sequence[Preset] = ()
) -> MethodRanking:
    """Queue a ranking of the paper's methods and of presets, which are tried from both starts."""
    by.begin_write(batch, *presets)
    methods = _methods(paper, presets)
    if not methods:
        raise ValidationError(_("Choose the methods to rank."))
    ranking = MethodRanking.objects.create(
        **by.stamp, batch=batch, methods=methods, asked_of=contents(batch)
    )
    start_job(ranking, try_methods, [[ranking.pk, k] for k in range(len(methods))], by)
    return ranking


@transaction.atomic
def ensure_ranking(
    batch: Batch, *, by: Actor, paper: bool, presets: Sequence[Preset]
) -> tuple[MethodRanking, bool]:
    """`rank_methods`, unless the batch as it is has that ranking. Says whether it is new."""
    by.begin_write(batch, *presets)
    for ranking in batch.method_rankings.filter(asked_of=contents(batch)).order_by("-pk"):
        if ranking.methods == _methods(paper, presets) and not ranking.stopped:
            return ranking, False
    return rank_methods(batch, by=by, paper=paper, presets=presets), True


@transaction.atomic
def adopt_method(ranking: MethodRanking, position: str, *, by: Actor) -> str:
    """Fit the batch with a ranked method, which becomes a preset. Gives that preset's name."""
    by.begin_write(ranking)
    if position not in ranking.results or ranking.results[position]["failure"]:
        raise ValidationError(_("Only a method that could fit the batch can be adopted."))
    method = ranking.methods[int(position)]
    options, name = to_options(method["options"]), method["preset"]
    if not name:
        label = label_of(ranking.results[position])
        name = save_preset(_free_name(label, options, by), options, shared=True, by=by).name
    fit_batch(ranking.batch, light=FitSettings(options, name), from_mean=method["from_mean"], by=by)
    return name


def label_of(result: Mapping[str, Any]) -> str:
    model = _("{model} with {count} parameters").format(count=len(result["free"]), **result)
    return ", ".join([model, result["objective"], result["optimizer"]])


def _methods(paper: bool, presets: Sequence[Preset]) -> list[dict[str, Any]]:
    methods = [
        {"options": to_settings(dict(each.options)), "from_mean": each.from_mean, "preset": ""}
        for each in (PAPER_METHODS if paper else ())
    ]
    methods += [
        {"options": preset.settings, "from_mean": from_mean, "preset": preset.name}
        for preset in presets
        for from_mean in (False, True)
    ]
    return methods


def _free_name(label: str, options: Mapping[str, Any], by: Actor) -> str:
    """Saving under it replaces nobody's other settings."""
    others = Preset.objects.visible_to(by).active().filter(owner=None)
    taken = {each.name for each in others if each.settings != to_settings(dict(options))}
    names = (label, *(f"{label} ({number})" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)
