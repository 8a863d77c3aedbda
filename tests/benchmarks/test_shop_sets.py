"""Each reader of a public set of shops, on a file of two orders."""

import pytest

from benchmarks import shop_sets
from runorder.model.machines import machine_names
from runorder.model.rules import can_run, duration_on

_TARDINESS = "2 2\nProcessing times:\n3 4\n5 6\nRoutes of jobs:\n2 1\n1 2\nDue dates:\n8\n9\n"


def read(folder, name, instance, text):
    (folder / name).mkdir()
    (folder / name / "best.csv").write_text(f"instance,value,proven\n{instance},7,yes\n")
    (folder / name / "a.txt").write_text(text)
    (found,) = shop_sets.instances(folder, name)
    return found.load()


@pytest.mark.parametrize(
    ("name", "text", "times"),
    [
        ("fjsp", "2 2 1.5\n2 2 1 3 2 4 1 2 5\n2 1 1 6 1 2 7", [{"M1": 3, "M2": 4}, {"M2": 5}, {"M1": 6}, {"M2": 7}]),
        (
            "hybrid_flow_shop",
            "2\n2\n1 2\n3 4\n5 6",
            [{"S1M1": 3}, {"S2M1": 4, "S2M2": 4}, {"S1M1": 5}, {"S2M1": 6, "S2M2": 6}],
        ),
        ("job_shop_tardiness", _TARDINESS, [{"M2": 4}, {"M1": 3}, {"M1": 5}, {"M2": 6}]),
    ],
)
def test_each_step_has_its_machines_and_follows_the_one_before(tmp_path, name, text, times):
    problem = read(tmp_path, name, "a", text)
    jobs, names = problem.jobs, machine_names(problem)
    assert [{one: duration_on(job, one) for one in names if can_run(job, one)} for job in jobs] == times
    assert [(job.id, *job.after) for job in jobs] == [("O1/10",), ("O1/20", "O1/10"), ("O2/10",), ("O2/20", "O2/10")]
    assert [job.due for job in jobs] == ([None, 8, None, 9] if name == "job_shop_tardiness" else [None] * 4)


def test_an_instance_names_its_number_of_operators(tmp_path):
    problem = read(tmp_path, "job_shop_operators", "a-3", "2 2\n1 4 0 5\n0 6 1 7")
    assert problem.resources["operator"].count == 3
    steps = [(*job.machines, job.duration, job.needs["operator"]) for job in problem.jobs]
    assert steps == [("M1", 4, 1), ("M0", 5, 1), ("M0", 6, 1), ("M1", 7, 1)]
