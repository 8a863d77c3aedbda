import subprocess
import sys

import pytest

import runorder
from tests.support.commands import ROOT

# Each text is what that library raises when msvcp140.dll is missing.
NUMBA = ImportError("Numba could not be imported. The original error was: 'DLL load failed while importing _typeconv'")
OR_TOOLS = FileNotFoundError("Could not find module 'abseil_dll.dll' (or one of its dependencies).")
SCRIPT = """
import sys, runorder.cli
def solve(*_, **__):
    sys.platform = "win32"
    raise {error!r}
runorder.solve = solve
runorder.cli.main()
"""


@pytest.mark.parametrize(("error", "is_dll"), [(NUMBA, True), (OR_TOOLS, True), (ImportError("No numba"), False)])
def test_the_command_names_the_runtime_for_a_dll_error_and_no_other(error, is_dll):
    command = [sys.executable, "-c", SCRIPT.format(error=error), "solve", ROOT / "examples" / "paint-line.json"]
    result = subprocess.run(command, capture_output=True, text=True)
    told = result.returncode == 2, "Visual C++" in result.stderr, "Traceback" not in result.stderr
    assert told == (is_dll,) * 3


def test_the_library_adds_the_cure_to_the_error(monkeypatch):
    def fail(_):
        raise ImportError(*NUMBA.args)

    monkeypatch.setattr(runorder, "import_module", fail)
    monkeypatch.setattr("runorder.model.windows_runtime.sys", type("Windows", (), {"platform": "win32"}))
    with pytest.raises(ImportError, match=r"Visual C\+\+ runtime"):
        runorder.__getattr__("solve")
