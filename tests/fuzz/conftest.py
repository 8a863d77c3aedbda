from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import runorder


@pytest.fixture
def fuzz(seeds):
    """Runs a function of Hypothesis's `draw` so many times."""

    def run(count, function):
        @settings(max_examples=len(seeds(count)), suppress_health_check=list(HealthCheck))
        @given(st.data())
        def attempt(data):
            with suppress(runorder.InputError):
                function(data.draw)

        attempt()

    return run
