"""The examples in the mechanisms' docstrings are run."""

import doctest
import inspect
from importlib import import_module

import pytest

PAPERS = ("priority", "egalitarian", "altruistic", "liver", "credit", "xcm", "bonus", "rcm")


@pytest.mark.parametrize("name", [*PAPERS, "search", "stopping", "hospitals.uniform_rule"])
def test_the_examples_hold(name):
    failed, attempted = doctest.testmod(import_module(f"mechanisms.{name}"))
    assert attempted and not failed


@pytest.mark.parametrize("name", PAPERS)
def test_every_public_function_has_an_example(name):
    module = import_module(f"mechanisms.{name}")
    own = [
        it
        for label, it in inspect.getmembers(module, inspect.isfunction)
        if it.__module__ == module.__name__ and not label.startswith("_")
    ]
    assert own and [it.__name__ for it in own if ">>>" not in it.__doc__] == []
