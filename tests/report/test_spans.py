import random

from runorder.report.spans import Spans


def test_the_spans_that_touch_a_period_are_found_in_any_order():
    rng = random.Random(0)
    for _ in range(300):
        spans = [(start := rng.randrange(20), start + rng.randrange(6), number) for number in range(rng.randrange(8))]
        first, last = sorted(rng.choices(range(25), k=2))
        assert Spans(spans).touching(first, last) == [one for one in spans if one[0] <= last and one[1] >= first]
