import os
import threading
import time
from pathlib import Path

import pytest

from runorder import InputError
from runorder.formats.disk import is_same_file, write_whole


def test_a_rename_is_tried_again_but_not_for_ever(tmp_path, monkeypatch):
    def held(scratch, target):
        if next(refusals):
            raise PermissionError(13, "Access is denied")
        os.replace(scratch, target)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    path, refusals = tmp_path / "plan.json", iter([True, True, False, *[True] * 20])
    write_whole(path, b"first")
    with pytest.raises(InputError, match="open in another program"):
        write_whole(path, b"second")
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"first", [path])


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path):
    (path := tmp_path / "plan.json").write_bytes(b"old")
    with path.open("rb") as scanner:
        threading.Timer(0.1, scanner.close).start()
        write_whole(path, b"new")
    assert path.read_bytes() == b"new"


def test_files_without_an_inode_are_told_apart_by_their_paths(tmp_path, monkeypatch):
    one, other, stat = tmp_path / "one", tmp_path / "other", Path.stat
    one.touch()
    other.touch()
    (tmp_path / "below").mkdir()
    monkeypatch.setattr(Path, "stat", lambda path, **_: os.stat_result((stat(path)[0], 0, *stat(path)[2:])))
    assert (is_same_file(one, other), is_same_file(one, tmp_path / "below" / ".." / "one")) == (False, True)


def test_a_write_clears_only_our_own_stale_temporary_files(tmp_path):
    stale, fresh, foreign = (tmp_path / f".runorder-{name}.tmp" for name in ("0123456789ab", "ba9876543210", "notes"))
    for path, age in ((stale, 7200), (fresh, 60), (foreign, 7200)):
        path.touch()
        os.utime(path, (time.time() - age,) * 2)
    write_whole(tmp_path / "plan.json", b"{}")
    assert set(tmp_path.iterdir()) == {fresh, foreign, tmp_path / "plan.json"}
