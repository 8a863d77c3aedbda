import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from runorder import Job, Problem
from runorder.model.numbers import from_micros, micros, read_number, spell


@given(st.integers(-(10**24), 10**24))
def test_every_number_of_six_decimals_survives_every_form(millionths):
    number = from_micros(millionths)
    assert micros(number) == millionths
    assert micros(read_number(Decimal(spell(number)))) == millionths
    assert micros(read_number(number)) == millionths
    assert micros(pickle.loads(pickle.dumps(number))) == millionths


@pytest.mark.parametrize("value", [2.5, Decimal("2.50"), Fraction(5, 2), np.float64(2.5), np.float32(2.5)])
def test_any_kind_of_number_is_taken(value):
    assert Job(id="a", duration=value).duration == 2.5


def test_whole_numbers_are_ints():
    assert [type(read_number(value)) for value in (3.0, Decimal(3), np.int64(3))] == [int] * 3


def test_a_seventh_decimal_is_rounded_with_a_notice():
    problem = Problem.from_dict({"jobs": [{"id": "a", "duration": 0.1234567, "due": 0.123456}]})
    assert problem.jobs[0].duration == 0.123457
    assert problem.notices == ['Rounded to six decimals: jobs[0].duration (job "a").']
    assert Problem.from_dict({"jobs": [{"id": "a", "duration": 0.123456}]}).notices == []
