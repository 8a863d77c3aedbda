import json
from pathlib import Path

import jsonschema
import pytest

import runorder
from runorder import InputError, Problem
from runorder.formats import schema
from tests.support.mixes import random_mix

ROOT = Path(__file__).parent.parent.parent
TEXT = '{"jobs": [{"id": "Crème", "duration": 1}]}'


def validator(name):
    return jsonschema.Draft202012Validator(json.loads((schema.FOLDER / f"{name}.schema.json").read_text()))


@pytest.mark.parametrize("name", schema.MODELS)
def test_the_shipped_schema_is_current(name):
    assert (schema.FOLDER / f"{name}.schema.json").read_text() == schema.schema_text(name)


def test_problems_and_plans_come_back_whole_and_fit_their_schemas(tmp_path):
    for seed in range(40):
        problem = Problem.from_dict(random_mix(seed, 4, share=0.7))
        plan = runorder.solve(problem)
        runorder.write(problem, tmp_path / "problem.json")
        runorder.write(plan, tmp_path / "plan.json")
        assert runorder.read(tmp_path / "problem.json") == problem
        assert runorder.read_plan(tmp_path / "plan.json") == plan
        for name in schema.MODELS:
            validator(name).validate(json.loads((tmp_path / f"{name}.json").read_text()))


@pytest.mark.parametrize(
    "job", [{"id": "a"}, {"id": "a", "duration": -1}, {"id": "a", "duration": 1, "dew": 1}, {"id": 1, "duration": 1}]
)
def test_the_schema_refuses_malformed_jobs(job):
    assert not validator("problem").is_valid({"jobs": [job]})


def test_digits_that_no_float_holds_are_kept(tmp_path):
    path = tmp_path / "long.json"
    path.write_text('{"jobs": [{"id": "a", "duration": 123456789012.000001}, {"id": "b", "duration": 1e-6}]}')
    problem = runorder.read(path)
    runorder.write(runorder.solve(problem), path, force=True)
    assert '"objective": 123456789012.000002,' in path.read_text()
    assert runorder.check(problem, runorder.read_plan(path))
    assert runorder.check(problem, json.loads(path.read_text()))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_usual_encodings_are_read(tmp_path, encoding):
    (tmp_path / "p.json").write_text(TEXT, encoding=encoding)
    assert runorder.read(tmp_path / "p.json").jobs[0].id == "Crème"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b'{"jobs": [\n{"id": "a",}]}', "line 2, column"),
        (b'{"jobs": [{"id": "a", "duration": 1, "duration": 2}]}', '"duration" stands twice in job "a"'),
        (b'{"jobs": [{"id": "a", "duration": NaN}]}', "not a finite number"),
        (b'{"jobs": [{"id": "a", "duration": 1.00000000000000e999999}]}', "too large"),
        (b'{"jobs": [{"id": "a", "duration": ' + b"9" * 5000 + b"}]}", "thousands of digits"),
        (b"[" * 200_000, "nested far deeper"),
        (TEXT.encode("cp1252"), "line 1: this is not UTF-8"),
        (b'{"steps": []}', "this is a plan"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_named(tmp_path, content, message):
    (tmp_path / "p.json").write_bytes(content)
    with pytest.raises(InputError, match=r"p\.json: ") as error:
        runorder.read(tmp_path / "p.json")
    assert message in str(error.value)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.json")), ids=lambda path: path.name)
def test_the_examples_have_plans(path):
    assert runorder.solve(runorder.read(path), work_limit=0.3).objective is not None


def test_a_familys_accent_may_be_stored_either_way(tmp_path):
    jobs = [{"id": "A", "duration": 1, "family": "Cre\u0300me"}]
    (tmp_path / "p.json").write_text(json.dumps({"changeovers": {"into": {"Cr\xe8me": 5}, "default": 0}, "jobs": jobs}))
    assert runorder.read(tmp_path / "p.json").jobs[0].family == "Cr\xe8me"


def test_a_file_may_name_its_schema():
    data = {"$schema": "problem.schema.json", "jobs": [{"id": "a", "duration": 1}]}
    validator("problem").validate(data)
    assert runorder.Problem.from_dict(data) == runorder.Problem(jobs=data["jobs"])
