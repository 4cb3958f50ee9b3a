"""A real `ivportal serve` and its workers, each in a process of its own."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Self


class Process:
    """What it prints goes to `output`, and its standard error to `log`, both beside its folder."""

    def __init__(
        self,
        folder: Path,
        *,
        database: str = "",
        broker: str = "",
        module: str = "ivportal",
        **settings: str,
    ) -> None:
        self.folder, self.module = folder, module
        self.log, self.output = folder.with_suffix(".log"), folder.with_suffix(".out")
        own = {"DATABASE_URL": database, "CELERY_BROKER_URL": broker, "IVPORTAL_URL": ""}
        self.environment = os.environ | own | {"IVPORTAL_DATA_DIR": str(folder)} | settings
        self.process: subprocess.Popen[bytes]

    def arguments(self) -> list[str]:
        raise NotImplementedError

    def launch(self) -> Self:
        with self.log.open("a") as log, self.output.open("w") as output:
            command = [sys.executable, "-m", self.module, *self.arguments()]
            self.process = subprocess.Popen(
                command, env=self.environment, stdout=output, stderr=log
            )
        return self

    def await_ready(self) -> Self:
        deadline = time.monotonic() + 300  # it may have to compile the kernels
        while "(Ctrl-C stops it)" not in self.output.read_text():
            if self.process.poll() is not None or time.monotonic() > deadline:
                self.process.kill()
                raise RuntimeError(f"It did not start:\n{self.log.read_text()}")
            time.sleep(0.02)
        return self

    def start(self) -> Self:
        return self.launch().await_ready()

    def stop(self, how: int = signal.SIGTERM) -> int:
        self.process.send_signal(how)
        try:
            return self.process.wait(20)
        finally:
            self.process.kill()

    def command(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        """Run `ivportal ...` with the same settings."""
        command = [sys.executable, "-m", "ivportal", *arguments]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True)

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()


class Server(Process):
    """After a stop it takes the same port again."""

    port = 0

    def arguments(self) -> list[str]:
        return ["serve", "--port", str(self.port)]

    def await_ready(self) -> Self:
        printed = super().await_ready().output.read_text()
        self.first_link = next(iter(re.findall(r"http\S+/link/\S+", printed)), None)
        self.port = int(re.findall(r"running at http://127.0.0.1:(\d+)", printed)[0])
        self.url = f"http://127.0.0.1:{self.port}"
        return self


class Worker(Process):
    def arguments(self) -> list[str]:
        return ["worker"]
