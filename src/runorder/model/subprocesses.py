"""Starting another Python process that can import what this one can."""

import os
import subprocess
import sys
from typing import Any


def start_python(*arguments: str, **streams: Any) -> "subprocess.Popen[bytes]":
    """It imports modules from this process's path, and not from the current folder."""
    path = os.pathsep.join(str(folder) for folder in sys.path if folder)
    return subprocess.Popen([sys.executable, "-P", *arguments], env=os.environ | {"PYTHONPATH": path}, **streams)
