import sys

import pytest

import dev
from tests.support import wine


@pytest.mark.parametrize(
    ("system", "machine", "build", "words"),
    [
        ("darwin", "x86_64", "macosx-11.0-universal2", "Numba has no build for Macs with an Intel processor"),
        ("win32", "ARM64", "win-arm64", "OR-Tools has no build for Windows on ARM"),
        ("win32", "ARM64", "win-amd64", ""),
        ("darwin", "arm64", "macosx-11.0-universal2", ""),
    ],
)
def test_a_system_without_wheels_is_explained(monkeypatch, system, machine, build, words):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        patch.setattr("platform.machine", lambda: machine)
        patch.setattr("sysconfig.get_platform", lambda: build)
        why = dev.why_no_wheels()
    assert why.partition(",")[0] == words


def test_the_wine_task_names_the_programs_that_are_missing(monkeypatch, tmp_path):
    monkeypatch.setattr(wine, "HOME", tmp_path)
    monkeypatch.setattr("shutil.which", lambda name: name == "micromamba")
    with pytest.raises(SystemExit, match=r"first:\n  Wine .*\n  MinGW .*$"):
        wine.set_up()
