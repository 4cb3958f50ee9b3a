"""German is complete. `python -m tests.support.catalogues` prints what it lacks."""

import re
from collections import defaultdict

from django.utils import translation

from fitting.core import Curve
from fitting.wording import translated
from tests.support.catalogues import ROOT, entries, source_files, source_texts, untranslated
from tests.support.curves import cell_a_points

# Symbols and names, which are the same in every language.
NAMES = {"Portal", "Voc", "Isc", "Jsc", "Pmp", "fwd", "rev", "RMSE", "BIC"}
NAMES |= {"CSV", "JSON", "PNG", "SVG", "SPICE", "pvlib", "PDF", "Vmp", "Imp"}


def fields(text):
    text = text if isinstance(text, str) else " ".join(text)
    return set(re.findall(r"\{[^{}]*\}|%\(\w+\)s", text))


def test_every_text_has_a_german_translation():
    assert untranslated() == {}


def test_no_translation_is_left_over():
    assert [(file, key) for key, _, file in entries() if key not in source_texts()] == []


def test_a_translation_has_the_fields_of_its_original():
    assert [text for (_, original), text, _ in entries() if fields(text) != fields(original)] == []


def test_catalogues_do_not_disagree():
    found = defaultdict(set)
    for key, text, _ in entries():
        found[key].add(text)
    assert {key: texts for key, texts in found.items() if len(texts) > 1} == {}


def test_no_template_has_words_that_are_not_marked_for_translation():
    unmarked = {}
    for path in (each for each in source_files() if each.suffix == ".html"):
        text = (ROOT / path).read_text(encoding="utf-8")
        for syntax in (
            r"\{% (blocktranslate|comment).*?\{% end\1 %\}",
            r"\{% block width %\}[^{]*",  # names of classes
            r"\{%.*?%\}|\{\{.*?\}\}|\{#.*?#\}|&\w+;",
        ):
            text = re.sub(syntax, " ", text, flags=re.DOTALL)
        labels = re.findall(r'\s(?:title|alt|placeholder|aria-label|data-confirm)="([^"]*)"', text)
        shown = " ".join([re.sub(r"<[^>]*>", " ", text), *labels])
        if words := set(re.findall(r"[A-Za-z]{3,}", shown)) - NAMES:
            unmarked[str(path)] = words
    assert unmarked == {}


def test_a_stored_warning_is_shown_in_the_readers_language():
    [record] = (each.to_record() for each in Curve(*cell_a_points(), area_cm2=1e-3).warnings)
    with translation.override("de"):
        assert translated(record).startswith("Der Wirkungsgrad ergibt sich zu 17")
