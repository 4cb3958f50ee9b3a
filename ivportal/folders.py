"""Where the portal keeps its data, and where its own files are."""

from __future__ import annotations

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries templates/, static/ and locale/ inside the package; a checkout, beside it.
RESOURCES = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent


def data_folder() -> Path:
    return Path(os.environ.get("IVPORTAL_DATA_DIR") or "~/.ivportal").expanduser().resolve()
