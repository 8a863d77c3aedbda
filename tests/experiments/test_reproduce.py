from dataclasses import replace

import pytest

from runorder import InputError
from runorder.batch.executors import workers_for
from runorder.experiments import priorities
from runorder.experiments import reproduce as module
from runorder.experiments.experiment import Sample
from runorder.experiments.reproduce import EXPERIMENTS, Request, reproduce
from runorder.experiments.trials import run_trial


@pytest.mark.parametrize("paper", EXPERIMENTS)
def test_every_table_is_filled_from_a_few_instances(monkeypatch, paper):
    monkeypatch.setattr(priorities, "_CASE_SECONDS", 0.2)
    experiment = EXPERIMENTS[paper]
    instances = list(module._trials(experiment, Request(paper, True, 0, 0.2, 1, "highs")))
    chosen = [instances[0], instances[len(instances) // 2]]
    samples = [Sample(settings, {trial.label: run_trial(trial) for trial in trials}) for settings, trials in chosen]
    tables = list(experiment.tables(samples))
    assert len(tables) >= 2
    assert all(table.rows and all(len(row) == 4 for row in table.rows) for table in tables)


def test_a_run_that_was_cut_off_resumes(monkeypatch, tmp_path):
    monkeypatch.setitem(EXPERIMENTS, "lateness", replace(EXPERIMENTS["lateness"], quick_stride=810))
    request, path, counts = Request("lateness", False, 0, 0.5, 1, "highs"), tmp_path / "runs.csv", []
    first = reproduce(request, path, workers_for(None, 1), lambda done, total: None)
    assert "3 of the bed's 2,430 instances" in first[0]
    assert reproduce(request, path, workers_for(None, 1), lambda done, total: counts.append(done)) == first
    rows = path.read_text().splitlines()
    path.write_text("\n".join(rows[:5]) + "\n" + rows[5][:30])
    reproduce(request, path, workers_for(None, 1), lambda done, total: counts.append(done))
    assert counts == [5, 6]
    assert path.read_text().splitlines()[:5] == rows[:5]
    assert len(path.read_text().splitlines()) == 7


@pytest.mark.parametrize("text", ["order,due\nA,5\n", "no line end"])
def test_someone_elses_file_is_left_alone(tmp_path, text):
    (tmp_path / "orders.csv").write_text(text)
    with pytest.raises(InputError, match="reproduce did not write this"):
        reproduce(Request("cleaning", False, 0, 1, 1, "highs"), tmp_path / "orders.csv", workers_for(None, 1), print)
    assert (tmp_path / "orders.csv").read_text() == text
