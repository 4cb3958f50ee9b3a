"""`ivportal watch`: send the files that an instrument writes to a portal."""

from __future__ import annotations

import argparse
import logging
import math
import os
import re
import signal
import sys
import time
from pathlib import Path
from typing import NoReturn

from ivportal.commands.parsing import parser_of
from ivportal.watching.portal import Portal, TokenRefused, Unavailable
from ivportal.watching.watcher import Watcher

logger = logging.getLogger(__name__)

_LONGEST_PAUSE_SECONDS = 10.0


def main(argv: list[str]) -> int:
    arguments = _parse(argv)
    logging.basicConfig(level="INFO", format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _watch(arguments)
    except KeyboardInterrupt:
        return 0
    except TokenRefused as error:
        print(error, file=sys.stderr)
    except OSError as error:
        print(
            f"Cannot keep the list of sent files: {error}. "
            "Set IVPORTAL_DATA_DIR to a folder that can be written to.",
            file=sys.stderr,
        )
    return 1


def _watch(arguments: argparse.Namespace) -> NoReturn:
    folder, portal = arguments.folder.resolve(), Portal(arguments.url, arguments.token)
    interval = min(max(arguments.settle / 2, 0.05), 2.0)
    watcher, complaint, pause = None, "", interval
    while True:
        try:
            if watcher is None:
                watcher = Watcher(folder, portal, arguments.pattern or ["*"], arguments.settle)
                logger.info("Watching %s for %s (Ctrl-C stops it).", folder, portal.url)
            watcher.send_what_is_due()
        except Unavailable as error:
            # Later on, a refusal may pass: the portal could be waiting for its backup.
            if watcher is None and isinstance(error, TokenRefused):
                raise
            if str(error) != complaint:
                logger.warning("%s The files wait, and none is lost.", error)
            complaint, pause = str(error), min(2 * pause, _LONGEST_PAUSE_SECONDS)
            time.sleep(max(pause, error.retry_after))
        else:
            complaint, pause = "", interval
            time.sleep(pause)


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = parser_of(
        "watch",
        "Send each file in a folder and its subfolders to a portal, once, as soon as "
        "it has stopped growing. The folder is only read.",
    )
    parser.add_argument("folder", metavar="FOLDER", type=Path)
    parser.add_argument(
        "--url",
        default=os.environ.get("IVPORTAL_URL", ""),
        help="the portal's address; default: IVPORTAL_URL",
    )
    parser.add_argument(
        "--token",
        type=str.strip,
        default=os.environ.get("IVPORTAL_TOKEN", ""),
        help="from `ivportal addinstrument`; default: IVPORTAL_TOKEN, which other users cannot see",
    )
    parser.add_argument(
        "--pattern", action="append", help='send only files so named, such as "*.csv"; repeatable'
    )
    parser.add_argument(
        "--settle",
        metavar="SECONDS",
        type=float,
        default=5.0,
        help="how long a file must stay unchanged; default: %(default)g",
    )
    arguments = parser.parse_args(argv)
    if not arguments.folder.is_dir():
        parser.error(f"there is no folder {arguments.folder}")
    if not re.fullmatch(r"https?://[^\s/]+\S*", arguments.url):
        parser.error(
            "give the portal's address, with http:// or https://, in --url or IVPORTAL_URL"
        )
    if not re.fullmatch(r"[!-~]+", arguments.token):
        parser.error("give a token, as the portal showed it, in IVPORTAL_TOKEN or --token")
    if not 0 <= arguments.settle < math.inf:
        parser.error("--settle takes a number of seconds, from 0 up")
    return arguments
