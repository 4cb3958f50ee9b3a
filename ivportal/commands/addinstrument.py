"""`ivportal addinstrument`: print a token with which an instrument can use the API."""

from __future__ import annotations

import sys

from ivportal.commands.parsing import parser_of
from ivportal.startup import open_database


def main(argv: list[str]) -> int:
    parser = parser_of(
        "addinstrument",
        "Print a new token for an instrument, making the instrument and the lab if "
        "they are new. The token is shown only now. Earlier ones work until an admin revokes "
        "them on the lab's Instruments page.",
    )
    parser.add_argument("name", metavar="NAME", help="shown as the author of what it sends")
    parser.add_argument("--lab", required=True, help="the lab's name")
    arguments = parser.parse_args(argv)

    open_database()
    from django.core.exceptions import ValidationError

    from ivportal.labs.services.instruments import enrol_instrument

    try:
        print(enrol_instrument(arguments.name, arguments.lab))
    except ValidationError as error:
        print(*error.messages, sep="\n", file=sys.stderr)
        return 1
    return 0
