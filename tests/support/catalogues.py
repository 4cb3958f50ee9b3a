"""The texts in the source, and their translations in locale/.

`python -m tests.support.catalogues [PART OF A PATH...]` prints the entries that German lacks.
"""

import io
import os
import sys
from functools import cache
from pathlib import Path

from babel.messages import extract, pofile

ROOT = Path(__file__).resolve().parents[2]
_KEYWORDS = extract.DEFAULT_KEYWORDS | {
    "gettext_lazy": None,
    "gettext_noop": None,
    "ngettext_lazy": (1, 2),
    "pgettext_lazy": ((1, "c"), 2),
    "InputError": (1,),
    "Notice": (2,),
}


@cache
def source_texts():
    """{(context, English text or singular and plural): the files that use it}"""
    from django.utils.translation.template import templatize

    from fitting.core.parameters import PARAMETERS

    found = {
        (None, each.description): ["fitting/core/parameters.py"] for each in PARAMETERS.values()
    }
    packages = [
        path.parent for path in ROOT.glob("*/__init__.py") if path.parent.name != "benchmarks"
    ]
    paths = [path for package in packages for path in package.rglob("*.py")]
    for path in sorted([*paths, *(ROOT / "templates").rglob("*.html")]):
        if "commands" in path.parts[len(ROOT.parts) :]:  # the command line speaks English
            continue
        code = path.read_text(encoding="utf-8")
        if path.suffix == ".html":
            code = "\n".join(line.strip() for line in templatize(code).splitlines())
        for _, text, _, context in extract.extract("python", io.BytesIO(code.encode()), _KEYWORDS):
            found.setdefault((context, text), []).append(path.relative_to(ROOT).as_posix())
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
