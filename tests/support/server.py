"""A real `runorder serve` on loopback, and a browser to look at it."""

import re
import shutil
import subprocess

from tests.support.commands import COMMAND

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


class Server:
    def __init__(self, folder, *options):
        self._command, self.port = [*COMMAND, "serve", "--folder", folder, *options], 0

    def __enter__(self):
        self._process = subprocess.Popen([*self._command, "--port", str(self.port)], stderr=subprocess.PIPE, text=True)
        self.port = int(re.search(r":(\d+)/", self._process.stderr.readline())[1])
        self.url = f"http://127.0.0.1:{self.port}"
        return self

    def __exit__(self, *_):
        self._process.terminate()
        assert "Traceback" not in self._process.communicate(timeout=120)[1]

    def restart(self):
        self.__exit__()
        self.__enter__()
