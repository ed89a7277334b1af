"""The fuzzer's targets on their seeds and on a few seeded mutations, without the sanitizer."""

import random

import pytest
from fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_seeds_are_taken_and_mutations_taken_or_refused(name, tmp_path):
    target, seeds = TARGETS[name]
    seeds, chance = list(seeds(tmp_path)), random.Random(0)
    assert all(target(seed, tmp_path) for seed in seeds)
    for _ in range(150):
        data = bytearray(chance.choice(seeds))
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 2)] = [chance.choice([chance.randrange(256), *data])]
        target(bytes(data), tmp_path)
