"""The texts in the source, and their translations in locale/.

`python -m tests.support.catalogues [PART OF A PATH...]` prints the entries that German lacks.
"""

import ast
import io
import os
import sys
from functools import cache
from pathlib import Path

from babel.messages import extract, pofile

ROOT = Path(__file__).resolve().parents[2]
# For each function that takes a text: the places of its context, singular and plural.
_TAKERS = {
    **dict.fromkeys(
        ["_", "gettext", "gettext_lazy", "gettext_noop", "InputError"], (None, 0, None)
    ),
    **dict.fromkeys(["ngettext", "ngettext_lazy"], (None, 0, 1)),
    **dict.fromkeys(["pgettext", "pgettext_lazy"], (0, 1, None)),
    "Notice": (None, 1, None),
}


def source_files():
    """All but the commands, since the command line speaks English."""
    packages = [each.parent for each in ROOT.glob("*/__init__.py")]
    code = [path for package in packages for path in package.rglob("*.py")]
    paths = (path.relative_to(ROOT) for path in [*code, *(ROOT / "templates").rglob("*.html")])
    return sorted(path for path in paths if not {"commands", "benchmarks"} & set(path.parts))


def _in_python(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Call):
            name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
            if places := _TAKERS.get(name):
                given = {k: a.value for k, a in enumerate(node.args) if isinstance(a, ast.Constant)}
                context, text, plural = map(given.get, places)
                if text:
                    yield context, (text, plural) if plural else text


def _in_template(code):
    from django.utils.translation.template import templatize

    calls = "\n".join(line.strip() for line in templatize(code).splitlines())
    for _, text, _, context in extract.extract("python", io.BytesIO(calls.encode())):
        yield context, text


def _descriptions():
    """Pages translate the descriptions in the engine's tables."""
    from fitting.core.circuits import CIRCUITS
    from fitting.core.objectives import OBJECTIVES
    from fitting.core.optimizers import OPTIMIZERS
    from fitting.core.parameters import PARAMETERS

    tables = (PARAMETERS, CIRCUITS, OBJECTIVES, OPTIMIZERS)
    return [each.description for table in tables for each in table.values()]


@cache
def source_texts():
    """{(context, English text or singular and plural): the files that use it}"""
    found = {(None, text): ["fitting/core"] for text in _descriptions()}
    for path in source_files():
        code = (ROOT / path).read_text(encoding="utf-8")
        for key in (_in_python if path.suffix == ".py" else _in_template)(code):
            found.setdefault(key, []).append(path.as_posix())
    return found


def entries(language="de"):
    """(key as in `source_texts`, translation, catalogue's name) for each entry."""
    for path in sorted((ROOT / "locale" / language).glob("*.po")):
        with path.open("rb") as file:
            for message in pofile.read_po(file, abort_invalid=True):
                if message.id and not message.fuzzy:
                    yield (message.context, message.id), message.string, path.name


def untranslated():
    done = {key for key, text, _ in entries() if text and all(text)}
    return {key: files for key, files in source_texts().items() if key not in done}


def _print_untranslated(parts):
    for (context, text), files in untranslated().items():
        if parts and not any(part in file for part in parts for file in files):
            continue
        print(f"#: {files[0]}")
        if context:
            print(f"msgctxt {pofile.escape(context)}")
        if isinstance(text, str):
            print(f'msgid {pofile.escape(text)}\nmsgstr ""\n')
        else:
            print(f"msgid {pofile.escape(text[0])}\nmsgid_plural {pofile.escape(text[1])}")
            print('msgstr[0] ""\nmsgstr[1] ""\n')


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    _print_untranslated(sys.argv[1:])
