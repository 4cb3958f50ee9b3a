"""`ivportal adduser`: add a person to a lab, and print a link that sets their password."""

from __future__ import annotations

import sys

from ivportal.commands.parsing import parser_of
from ivportal.commands.serve import last_address
from ivportal.startup import open_database


def main(argv: list[str]) -> int:
    parser = parser_of(
        "adduser",
        "Add a person to a lab, making the account and the lab if they are new. "
        "Prints a one-time link with which they set their password, so it also serves "
        "someone who has forgotten theirs.",
    )
    parser.add_argument("name", metavar="NAME", help="the name to sign in with")
    parser.add_argument("--lab", required=True, help="the lab's name")
    parser.add_argument(
        "--role",
        choices=["viewer", "member", "admin"],
        help="default: admin for a lab's first person, member for the others",
    )
    arguments = parser.parse_args(argv)

    open_database()
    from django.core.exceptions import ValidationError

    from ivportal.labs.services.links import password_link
    from ivportal.labs.services.members import enrol

    try:
        membership = enrol(arguments.name, arguments.lab, arguments.role)
    except ValidationError as error:
        print(*error.messages, sep="\n", file=sys.stderr)
        return 1
    print(
        f"{membership.user} is {membership.role} of {membership.lab}. "
        "This link sets their password, once:",
        file=sys.stderr,
    )
    print(last_address() + password_link(membership.user))
    return 0
