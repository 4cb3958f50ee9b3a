"""`ivportal` with short waits, which logs each fit and goes wrong on curves with certain names."""

import os
import signal
import sys
import time
from datetime import timedelta

from ivportal import cli
from ivportal.startup import start_django


def main():
    start_django()
    from fitting import tasks
    from ivportal.jobs import worker

    worker.BEAT_SECONDS, worker.SILENCE = 0.2, timedelta(seconds=4)
    worker.OVERDUE = timedelta(seconds=float(os.environ.get("OVERDUE_SECONDS", "0.5")))
    outcomes_apart = tasks._outcomes_apart

    def going_wrong(fits):
        names = {each.measurement.name for fit in fits for each in fit.inputs.all()}
        if "raises" in names:
            raise ZeroDivisionError("on purpose")
        if "kills" in names:
            os.kill(os.getpid(), signal.SIGKILL)
        try:
            while "never ends" in names:
                time.sleep(0.01)
        except BaseException:
            os.write(2, b"interrupted\n")
            raise
        os.write(2, "".join(f"fitting {fit.pk}\n" for fit in fits).encode())
        return outcomes_apart(fits)

    tasks._outcomes_apart = going_wrong
    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
