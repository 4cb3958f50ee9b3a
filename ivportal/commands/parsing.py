"""The argument parser that every command starts from."""

from argparse import ArgumentParser


def parser_of(command: str, description: str, *, epilog: str | None = None) -> ArgumentParser:
    # A script that shortened a flag would break when a later release adds one that starts alike.
    return ArgumentParser(
        prog=f"ivportal {command}", description=description, epilog=epilog, allow_abbrev=False
    )
