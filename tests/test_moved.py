"""Released import paths lead to the modules' present homes."""

from importlib import import_module

import pytest

from mcmc_lab.moved import MOVED


@pytest.mark.parametrize("released", MOVED)
def test_a_released_path_gives_the_very_same_module(released):
    module = import_module(released)
    assert module is import_module(MOVED[released])
    assert module.__spec__.name == MOVED[released]
