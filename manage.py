#!/usr/bin/env python3
"""Django's usual entry point, and the same thing as the `ivportal` command."""

import sys

from ivportal.cli import main

if __name__ == "__main__":
    sys.exit(main())
