"""The public function `export_model`."""

from collections.abc import Mapping
from pathlib import Path

from runorder.api.replacing import check_replaceable
from runorder.api.writing import MODEL_FILES
from runorder.formats.disk import PathLike, check_destination, write_whole
from runorder.model.arguments import require_problem
from runorder.model.problem import Problem
from runorder.solver.published import model_text


def export_model(
    problem: Problem,
    path: PathLike,
    *,
    method: str,
    options: Mapping[str, str | bool] | None = None,
    force: bool = False,
) -> str | None:
    """Save a published method's integer program for a problem, as `.mps` or `.lp`.

    Returns why its optimum need not be the problem's, where that is so. `force` is as for `write`.
    """
    require_problem(problem)
    path = Path(path)
    check_destination(path, MODEL_FILES)
    check_replaceable(path, "other", force, "force=True")
    flaw, text = model_text(problem, method, options or {}, path.suffix.lower() == ".lp")
    write_whole(path, text.encode())
    return flaw
