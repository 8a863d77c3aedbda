import numba
import numpy as np

from runorder.engine import vectors as v


def every_operation(numbers, results):
    one, other = v.load(numbers, 1), v.load(numbers, 20)
    v.store(results, 0, (one + other) * 2.0 - one / other)
    v.store(results, 16, v.minimum(one, other) - v.maximum(one, 50.0))
    v.store(results, 32, v.where(0b1000_0000_0110_0001, v.floor(one), v.repeat(-1.0)))
    v.store(results, 48, v.from_bits(v.to_bits(v.floor(one)) + 2.0**23))
    results[64] = v.total(v.floor(other))


def test_the_instructions_do_what_the_plain_functions_say():
    numbers = np.random.default_rng(0).uniform(1, 100, 40).astype(np.float32)
    plain, compiled = np.zeros((2, 65), np.float32)
    every_operation(numbers, plain)
    numba.njit(every_operation)(numbers, compiled)
    assert compiled.tolist() == plain.tolist()
    assert compiled[48:64].tolist() == (2 * np.floor(numbers[1:17])).tolist()
