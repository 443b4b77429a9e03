"""The scorecard that a chapter fills in."""

import math

import pandas as pd

from flexbook.errors import InputError
from flexbook.scorecard.html import scorecard_html
from flexbook.scorecard.published import Printed, printed_results
from flexbook.scorecard.rows import BASES, COLUMNS, Row

METADATA_KEY = "flexbook_scorecard"


class Scorecard:
    """The comparison of a paper's printed results and claims with ours, which a chapter fills in.

    It has one row for each result that the paper prints, and one for each claim about its figures. The book's
    build takes the rows from the output of the cell that calls `show`.

    Parameters
    ----------
    study : str
        The name of a study whose published numbers ship with flexbook, such as "dynamic-pricing".
    gap : float, default 0
        The relative gap that the chapter solves to, by which its values may move between machines.

    Attributes
    ----------
    scored : bool
        Set it to False for a run on other data, which may then lack some values. No rows are recorded after
        that.

    Examples
    --------
    >>> from flexbook.scorecard import Scorecard
    >>> card = Scorecard("dynamic-pricing")
    >>> card.published("Table IV", "retail_price=47", "Profit 1")
    695.7
    >>> card.number("Table IV", "retail_price=47", "Profit 1", 700.0, basis="predicted")
    >>> card.table()["verdict"].tolist()
    ['close']
    """

    def __init__(self, study: str, gap: float = 0.0) -> None:
        self.study, self.gap = study, gap
        self.scored = True  # a run on other data sets this to False, and may then lack some values
        self._printed = printed_results(study)
        self._rows: dict[tuple[str, str, str], Row] = {}

    def published(self, item: str, row: str, column: str) -> float:
        """Look up a number that the paper prints.

        Parameters
        ----------
        item, row, column : str
            The table, figure or section, such as "Table IV", and the number's row and column in it, as in the
            study's file in `data/published`.

        Returns
        -------
        float
            In the paper's unit.
        """
        return float(self._find(item, row, column).text)

    def number(
        self, item: str, row: str, column: str, ours: float | None, *, basis: str, note: str = ""
    ) -> None:
        """Record our value for a printed number, with its verdict.

        It *matches* if it rounds to the printed digits, is *close* if it is within 5%, or 0.005 pu for a
        voltage, and otherwise *differs*. A bus, a line or an hour is never close. A printed bound *holds* or
        *fails*.

        Parameters
        ----------
        item, row, column : str
            Which number it is, as for `published`.
        ours : float or None
            In the paper's unit. None means that it cannot be computed, and its verdict is *unavailable*.
        basis : {"printed", "predicted", "fitted"}
            Whether our inputs are all in the paper, are reconstructed without tuning to this result, or were
            tuned to it.
        note : str, optional
            Shown below the table.
        """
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
        """Record whether a claim of the paper holds in our run.

        Parameters
        ----------
        item : str
            The figure or section that makes it.
        claim : str
            What it claims.
        holds : bool or None
            None means that it cannot be tested.
        evidence : str
            What `ours` measures.
        ours : float or None
            The number behind the verdict.
        basis : {"printed", "predicted", "fitted"}
            As for `number`.
        note : str, optional
            Shown below the table.
        """
        verdict = "unavailable" if holds is None else "holds" if holds else "fails"
        self._add(item, claim, evidence, "", ours, basis, verdict, note)

    def table(self) -> pd.DataFrame:
        """The rows that have been recorded so far.

        Returns
        -------
        pandas.DataFrame
            With the columns `study`, `item`, `row`, `column`, `published`, `ours`, `basis`, `verdict` and
            `note`. A claim has its text under `row` and its evidence under `column`.
        """
        return pd.DataFrame([vars(row) for row in self._rows.values()], columns=list(COLUMNS))

    def show(self) -> None:
        """Display the finished card in a notebook or, if it is not `scored`, a line that says so.

        Raises
        ------
        InputError
            If the card is scored and a printed result has no row.
        """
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
