import itertools
import json
import re
import shlex
import shutil

import pytest
import typer.main

import runorder
from runorder.cli import application
from runorder.tables.options import all_options, flag
from tests.support import reference
from tests.support.commands import ROOT, run

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
SUBCOMMANDS = typer.main.get_command(application()).commands


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page, language):
    """The arguments of each runorder command."""
    text = "".join(blocks(page, language)).replace("\\\n", " ").replace("python dev.py run ", "runorder ")
    return [words[1:] for line in text.splitlines() if (words := shlex.split(line, comments=True))[:1] == ["runorder"]]


def pages_with(find, language):
    return [pytest.param(page, id=page.relative_to(ROOT).as_posix()) for page in PAGES if find(page, language)]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", pages_with(blocks, "python"))
def test_the_python_examples_run(page, checkout):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["plan"].status == "optimal"


@pytest.mark.parametrize("page", pages_with(commands, "sh"))
def test_the_commands_run_and_save_what_they_name(page, checkout):
    for words in commands(page, "sh"):
        is_timed = any(option.name == "time_limit" for option in SUBCOMMANDS[words[0]].params)
        if "--time-limit" in words:
            del words[words.index("--time-limit") : words.index("--time-limit") + 2]
        result = run(*words, *["--time-limit", "1"] * is_timed)
        assert (result.returncode, "Warning" in result.stderr) == (0, False), (words, result.stderr)
        for option, name in itertools.pairwise(words):
            assert option != "-o" or list(checkout.glob(name.replace(".", "*."))), words


@pytest.mark.parametrize("page", pages_with(commands, "shell"))
def test_the_long_commands_have_known_options(page):
    for name, *words in commands(page, "shell"):
        assert SUBCOMMANDS[name].make_context(name, words).args == []


@pytest.mark.parametrize("page", pages_with(blocks, "json"))
def test_the_json_examples_open(page):
    for data in map(json.loads, blocks(page, "json")):
        opened = (runorder.Plan if "steps" in data else runorder.Problem).from_dict(data)
        assert opened.version == data.get("version", 3)


def test_every_public_name_can_be_imported_and_is_in_the_guide():
    guide = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
    assert [name for name in runorder.__all__ if getattr(runorder, name).__name__ not in guide] == []


def test_the_api_reference_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.reference(), "Run python -m tests.support.reference"


def test_every_reading_option_is_in_the_manual():
    manual = (ROOT / "docs" / "tables.md").read_text(encoding="utf-8")
    assert [name for name in all_options() if f"`{flag(name)}" not in manual] == ["mapping", "hours"]  # no flags


def test_the_manuals_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), (page, target)
            titles = re.findall(r"(?m)^#+ (.*)", linked.read_text(encoding="utf-8")) if anchor else []
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles], anchor


def test_the_boards_examples_are_those_of_the_checkout():
    shipped = ROOT / "src" / "runorder" / "board" / "examples"
    assert all(path.read_bytes() == (ROOT / "examples" / path.name).read_bytes() for path in shipped.iterdir())
