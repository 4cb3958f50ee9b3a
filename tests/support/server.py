"""A real `ivportal serve` in a process of its own."""

import os
import re
import signal
import subprocess
import sys
import threading


class Server:
    def __init__(self, folder, *, database="", broker=""):
        self.folder, self.port = folder, 0
        self.log = folder.with_suffix(".log")
        self.environment = os.environ | {
            "IVPORTAL_DATA_DIR": str(folder),
            "DATABASE_URL": database,
            "CELERY_BROKER_URL": broker,
        }

    def start(self):
        """Returns once the portal answers. After a stop it takes the same port again."""
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "ivportal", "serve", "--port", str(self.port)],
                env=self.environment,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        patience = threading.Timer(300, self.process.kill)
        patience.start()
        self.first_link = None
        try:
            for line in self.process.stdout:
                if link := re.search(r"http\S+/link/\S+", line):
                    self.first_link = link[0]
                elif running := re.search(r"running at (http://127.0.0.1:(\d+))", line):
                    self.url, self.port = running[1], int(running[2])
                    return self
        finally:
            patience.cancel()
        raise AssertionError(f"The server did not start:\n{self.log.read_text()}")

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        try:
            return self.process.wait(20)
        finally:
            self.process.kill()
            self.process.stdout.close()

    def command(self, *arguments):
        """Run `ivportal ...` on this server's data folder."""
        command = [sys.executable, "-m", "ivportal", *arguments]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()
