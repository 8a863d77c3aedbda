"""A board's files are read again for most edits."""

from runorder.board.sources import Sources
from runorder.board.store import Store
from runorder.board.versions import Data
from runorder.model.problem import context_of


def test_a_stored_plan_can_be_edited_although_its_files_would_now_get_questions(tmp_path):
    store = Store(tmp_path)
    orders = b"Order,Qty,Delivered,Units per hour,Kit\nA,100,90,100,2027-03-04\n"
    data = Data({"orders.csv": store.put(orders)}, {"start": "2027-03-01 06:00"}, {})
    assert len(Sources(store).read(data.files, data.options, None).report["faults"]) == 2
    problem = Sources(store).of(data).problem
    assert (problem.jobs[0].duration, context_of(problem).unused) == (60, (("orders.csv", '"Delivered" and "Kit"'),))
