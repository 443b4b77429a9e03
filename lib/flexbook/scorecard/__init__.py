"""What a paper printed, beside what we compute."""

from flexbook.scorecard.card import Scorecard

__all__ = ["Scorecard"]
