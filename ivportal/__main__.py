import sys

from ivportal.cli import main

sys.exit(main())
