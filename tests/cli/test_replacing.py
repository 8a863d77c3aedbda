"""An output replaces only what runorder wrote, and nobody has marked."""

import shutil
import zipfile

import pytest

import runorder
from runorder.api.replacing import why_kept
from tests.support.commands import ROOT, run

PROBLEM = ROOT / "examples" / "paint-line.json"
RELEASED = ROOT / "tests" / "released"


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx", "html", "svg"])
def test_only_our_own_file_is_replaced(desk, extension):
    path, plan = desk.folder / f"mine.{extension}", runorder.solve(runorder.read(PROBLEM))
    if extension == "xlsx":
        desk.workbook({"Orders": [["Order", "Hours"], ["A", 1]]}, path.name)
    else:
        shutil.copy(PROBLEM, path)
    mine = path.read_bytes()
    refused = run("solve", PROBLEM, "-o", path)
    assert (refused.returncode, "--force" in refused.stderr) == (2, True)
    with pytest.raises(runorder.InputError, match="force=True"):
        runorder.write(plan, path)
    assert path.read_bytes() == mine
    assert run("solve", PROBLEM, "-o", path, "--force").returncode == 0
    runorder.write(plan, path)


def test_a_list_with_done_marks_is_kept(desk):
    runorder.write(runorder.solve(runorder.read(PROBLEM)), path := desk.folder / "list.csv")
    path.write_text(f"{path.read_text('utf-8-sig').rstrip()}x\n")
    assert "Done column" in run("solve", PROBLEM, "-o", path).stderr
    book = desk.workbook({"L1": [["#", "Step", "Job", "Start", "End", "Done"], [1, "Job", "A", 0, 1, "x"]]})
    assert "Done column" in why_kept(book, "plan")


def test_a_problem_that_was_typed_or_saved_again_is_kept(tmp_path):
    for path in (tmp_path / "problem.json", tmp_path / "problem.xlsx"):
        assert [run("convert", PROBLEM, "-o", path).returncode for _ in range(2)] == [0, 0]
    (typed := tmp_path / "typed.json").write_text('{"version": 2, "jobs": []}')
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(again := tmp_path / "again.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(
                name,
                old.read(name).replace(
                    b'modified xsi:type="dcterms:W3CDTF">2', b'modified xsi:type="dcterms:W3CDTF">3'
                ),
            )
    assert [run("convert", PROBLEM, "-o", path).returncode for path in (typed, again)] == [2, 2]
    assert run("generate", "week", "-o", typed).returncode == 2
    (settings := tmp_path / "other.toml").write_text("[project]\n")
    assert run("solve", PROBLEM, "--save-profile", settings).returncode == 2


def test_a_batch_keeps_what_it_did_not_write(tmp_path):
    for name in ("summary.csv", "paint-line.json"):
        (tmp_path / name).write_text("mine")
    assert "--force" in run("batch", PROBLEM, "-o", tmp_path).stderr
    (tmp_path / "summary.csv").unlink()
    assert [run("batch", PROBLEM, "-o", tmp_path).returncode for _ in range(2)] == [0, 0]
    assert (tmp_path / "paint-line.json").read_text() == "mine"


def test_the_files_of_earlier_releases_are_known_as_ours():
    for kind, pattern in (("plan", "*/*plan.*"), ("problem", "*/*problem.*")):
        kept = {path.name: why for path in RELEASED.glob(pattern) if (why := why_kept(path, kind))}
        assert kept == {}
