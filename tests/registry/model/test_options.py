from datetime import date
from pathlib import Path

import pytest

from registry.model import Options, UsageError


@pytest.mark.parametrize("name", ["exclude", "require", "objective"])
def test_one_value_is_not_read_letter_by_letter(name):
    assert getattr(Options(**{name: "12"}), name) == ("12",)
    assert getattr(Options.from_json({name: ["1", "2"]}), name) == ("1", "2")


def test_options_go_to_json_and_back():
    options = Options.from_json({"policy": Path("ours.toml"), "as_of": "2027-01-02", "seed": 0})
    assert options == Options(seed=0, policy="ours.toml", as_of=date(2027, 1, 2))
    assert Options.from_json(options.to_json()) == options


def test_an_unknown_option_is_named():
    with pytest.raises(UsageError, match="no option 'max_cycles'"):
        Options.from_json({"max_cycles": 3})
