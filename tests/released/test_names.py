"""Names that the first release had, and that have since moved or been joined by the field's own."""

from importlib import import_module

import pytest

import flexbook
from flexbook._moved import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_is_the_same_module(old):
    assert import_module(f"flexbook.{old}") is import_module(f"flexbook.{MOVED[old]}")


def test_modules_of_a_moved_package_and_attributes_of_flexbook():
    from flexbook.backtests.run import BacktestResult
    from flexbook.block import Block
    from flexbook.series.frames import read_series

    assert (Block, read_series) == (flexbook.Block, flexbook.read_series)
    assert flexbook.backtests.BacktestResult is BacktestResult and flexbook.sweeps.sweep is flexbook.sweep
    with pytest.raises(ModuleNotFoundError):
        import_module("flexbook.series.nothing")
