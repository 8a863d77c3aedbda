from runorder.planning.moves import moved_jobs


def test_the_fewest_moves():
    assert moved_jobs(list("ABCDE"), list("BCXDEA")) == ["A"]
    assert len(moved_jobs(list("ABCD"), list("DCBA"))) == 3
