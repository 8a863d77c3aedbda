"""A real `runorder serve` on loopback, and a browser to look at it."""

import os
import re
import shutil
import subprocess

from tests.support.commands import COMMAND

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


class Server:
    def __init__(self, folder, *options):
        self._command, self.port = [*COMMAND, "serve", "--folder", folder, *options], 0
        self.token = options[options.index("--token") + 1] if "--token" in options else None

    def __enter__(self):
        """After a restart it has the same token, so that an open page goes on."""
        own = {"RUNORDER_TOKEN": self.token} if self.token else {}
        self._process = subprocess.Popen(
            [*self._command, "--port", str(self.port)], stderr=subprocess.PIPE, text=True, env=os.environ | own
        )
        port, token = re.search(r":(\d+)/\?token=(\S+)", self._process.stderr.readline()).groups()
        self.port, self.token, self.url = int(port), self.token or token, f"http://127.0.0.1:{port}"
        self.address, self.headers = f"{self.url}/?token={self.token}", {"Authorization": f"Bearer {self.token}"}
        return self

    def kill(self):
        self._process.kill()

    def end_by(self, signal):
        self._process.send_signal(signal)
        return self._process.wait(120)

    def __exit__(self, *_):
        self._process.terminate()
        assert "Traceback" not in self._process.communicate(timeout=120)[1]

    def restart(self):
        self.__exit__()
        self.__enter__()
