"""The `ivportal` command. It imports only what the chosen command needs."""

from __future__ import annotations

import sys
from importlib import import_module

from ivportal import __version__

# Each module has `main(argv) -> int`.
COMMANDS = {
    "fit": ("fitting.commands.fit", "Fit the curves in files, and print the results"),
    "screen": ("batches.commands.screen", "Rank the cells of a batch, and deal them into strings"),
    "simulate": ("fitting.commands.simulate", "Print the curve of a circuit"),
    "serve": ("ivportal.commands.serve", "Start the portal"),
    "worker": ("ivportal.commands.worker", "Do the jobs of a portal that has a broker"),
    "adduser": ("ivportal.commands.adduser", "Add a person to a lab, or reset their password"),
    "addinstrument": ("ivportal.commands.addinstrument", "Make a token for an instrument"),
    "watch": ("ivportal.commands.watch", "Send the files that appear in a folder to a portal"),
    "backup": ("ivportal.commands.backup", "Write everything to one file, while the portal runs"),
    "restore": ("ivportal.commands.restore", "Fill an empty database from a backup"),
}


def usage() -> str:
    lines = [f"  {name:<14} {summary}" for name, (_, summary) in COMMANDS.items()]
    return "\n".join(
        ["usage: ivportal COMMAND ...", "", *lines, "", "`ivportal COMMAND --help` says more."]
    )


def main(argv: list[str] | None = None) -> int:
    name, *rest = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if name in ("-h", "--help", "help"):
        print(usage())
        return 0
    if name == "--version":
        print(__version__)
        return 0
    if name in COMMANDS:
        return import_module(COMMANDS[name][0]).main(rest)
    return _django_command(name, rest)


def _django_command(name: str, arguments: list[str]) -> int:
    from django.core import management

    from ivportal.startup import start_django

    start_django()
    if name not in management.get_commands():
        print(f'There is no command "{name}".\n\n{usage()}', file=sys.stderr)
        return 2
    management.execute_from_command_line(["ivportal", name, *arguments])
    return 0
