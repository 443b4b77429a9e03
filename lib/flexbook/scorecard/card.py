"""The scorecard that a chapter fills in."""

import math

import pandas as pd

from flexbook.errors import InputError
from flexbook.scorecard.html import scorecard_html
from flexbook.scorecard.published import Printed, printed_results
from flexbook.scorecard.rows import BASES, COLUMNS, Row

METADATA_KEY = "flexbook_scorecard"


class Scorecard:
    """One row for each result that a paper prints, and one for each claim about its figures.

    The build takes the rows from the output of the cell that calls `show`. `gap` is the relative
    gap that the chapter solves to, by which its values may move between machines.
    """

    def __init__(self, study: str, gap: float = 0.0) -> None:
        self.study, self.gap = study, gap
        self.scored = True  # a run on other data sets this to False, and may then lack some values
        self._printed = printed_results(study)
        self._rows: dict[tuple[str, str, str], Row] = {}

    def published(self, item: str, row: str, column: str) -> float:
        return float(self._find(item, row, column).text)

    def number(
        self, item: str, row: str, column: str, ours: float | None, *, basis: str, note: str = ""
    ) -> None:
        """Record our value for a printed number. None means that it cannot be computed."""
        printed = self._find(item, row, column)
        verdict = "unavailable" if ours is None else printed.verdict(ours)
        self._add(item, row, column, printed.text, ours, basis, verdict, note)

    def claim(
        self,
        item: str,
        claim: str,
        holds: bool | None,
        evidence: str,
        ours: float | None,
        basis: str,
        note: str = "",
    ) -> None:
        """Record whether a claim holds (None: it cannot be tested). `evidence` says what `ours` measures."""
        verdict = "unavailable" if holds is None else "holds" if holds else "fails"
        self._add(item, claim, evidence, "", ours, basis, verdict, note)

    def table(self) -> pd.DataFrame:
        """The rows so far."""
        return pd.DataFrame([vars(row) for row in self._rows.values()], columns=list(COLUMNS))

    def show(self) -> None:
        """Display the finished card in a notebook. Every printed result must have its row."""
        from IPython.display import display

        if not self.scored:
            display(
                {"text/plain": "Not scored: this run is not on the book's own data."},
                raw=True,
                metadata={METADATA_KEY: []},
            )
            return
        if missing := [" / ".join(cell) for cell in self._printed if cell not in self._rows]:
            raise InputError(f"{len(missing)} printed results have no row, the first being {missing[0]}")
        # The printed numbers in the paper's order, then the claims.
        rows = list(({cell: self._rows[cell] for cell in self._printed} | self._rows).values())
        metadata = {METADATA_KEY: [vars(row) for row in rows]}
        display({"text/html": scorecard_html(rows)}, raw=True, metadata=metadata)

    def _find(self, *cell: str) -> Printed:
        if cell not in self._printed:
            raise InputError(f"{self.study} prints no result at {' / '.join(cell)}")
        return self._printed[cell]

    def _add(
        self,
        item: str,
        row: str,
        column: str,
        printed: str,
        ours: float | None,
        basis: str,
        verdict: str,
        note: str,
    ) -> None:
        if not self.scored:
            return
        if basis not in BASES:
            raise InputError(f"the basis must be one of {', '.join(BASES)}, not '{basis}'")
        if ours is not None and not math.isfinite(ours := float(ours)):
            raise InputError(f"{item} / {row}: our value is {ours}")
        self._rows[item, row, column] = Row(
            self.study, item, row, column, printed, ours, basis, verdict, note, self.gap
        )
