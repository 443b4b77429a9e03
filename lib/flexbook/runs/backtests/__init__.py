"""Run a study on every day of a period, deciding from what was known and settling on what happened."""

from flexbook.runs.backtests.run import BacktestResult, backtest

__all__ = ["BacktestResult", "backtest"]
