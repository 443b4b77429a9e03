"""The little of MATLAB that MATPOWER cases use: matrices, arithmetic, and assignments to their columns.

Nothing is handed to an interpreter. A statement outside this grammar is an error, since skipping it could
leave ohms where per-unit values are meant.
"""

import operator
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from flexbook.errors import InputError

# What each of MATPOWER's index functions returns, in order.
_INDEXES = {
    "idx_bus": "PQ=1 PV=2 REF=3 NONE=4 BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
    "LAM_P LAM_Q MU_VMAX MU_VMIN",
    "idx_brch": "F_BUS=1 T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF PT QT MU_SF "
    "MU_ST ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX",
    "idx_gen": "GEN_BUS=1 PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX MU_QMIN "
    "PC1=11 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
}
_FUNCTIONS: dict[str, Callable] = {
    name: getattr(np, name) for name in ("sqrt", "sin", "cos", "tan", "acos", "asin", "atan", "abs")
}
_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}
_TOKEN = re.compile(
    r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\[[^\]]*\]|\.[*/^]|\S)"
)
_TEXT_OR_COMMENT = re.compile(r"""(?<![\w)\]])'[^'\n]*'|"[^"\n]*"|[%#].*""")
_STATEMENT = re.compile(r"(?:[^;,\n\[{(]+|\[[^\]]*\]|\{[^}]*\}|\((?:[^()\n]|\([^()\n]*\))*\)|[\[{(])+")
_CONTINUED = "\v"  # stands for a line end that does not end the statement


def run_matlab(text: str, file: Path) -> dict[str, np.ndarray]:
    """The numeric fields of the structure that the file builds, each as a matrix."""
    names: dict[str, np.ndarray] = {
        key: np.array([[value]]) for key, value in (("pi", np.pi), ("Inf", np.inf), ("NaN", np.nan))
    }
    structure = "mpc"
    for line, statement in _statements(text):
        try:
            if header := re.fullmatch(r"function\s+\[?\s*(\w+)\s*\]?\s*=\s*\w+\s*(\(\s*\))?", statement):
                structure = header[1]
            elif statement not in ("end", "return", "endfunction"):
                with np.errstate(all="ignore"):
                    _run(statement, names)
        except (ValueError, IndexError, RecursionError) as error:
            shown = " ".join(statement.split())
            cause = (
                error.cause
                if isinstance(error, InputError)
                else f"this statement is not understood: `{shown[:70]}`"
            )
            raise InputError(cause, file=file, line=line + (getattr(error, "line", None) or 0)) from None
    return {
        name.partition(".")[2]: value for name, value in names.items() if name.startswith(f"{structure}.")
    }


def _statements(text: str) -> Iterator[tuple[int, str]]:
    text = re.sub(
        r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$", lambda block: "\n" * block[0].count("\n"), text
    )
    text = _TEXT_OR_COMMENT.sub(lambda found: "" if found[0][0] in "%#" else "''", text)
    text = re.sub(r"\.\.\..*\n", _CONTINUED, text)
    line, place = 1, 0
    for found in _STATEMENT.finditer(text):
        line += text.count("\n", place, found.start()) + text.count(_CONTINUED, place, found.start())
        place = found.start()
        if statement := found[0].strip():
            yield line, statement


def _indexes(function: str) -> dict[str, np.ndarray]:
    found, number = {}, 0
    for name, _, given in (word.partition("=") for word in _INDEXES[function].split()):
        number = int(given or number + 1)
        found[name] = np.array([[float(number)]])
    return found


def _run(statement: str, names: dict[str, np.ndarray]) -> None:
    if statement == "define_constants":
        for function in _INDEXES:
            names.update(_indexes(function))
        return
    target, source = (part.strip() for part in statement.split("=", 1))
    if source in _INDEXES:
        names.update(zip(re.findall(r"\w+|~", target), _indexes(source).values(), strict=False))
    elif re.fullmatch(r"[A-Za-z][\w.]*", target):
        if source != "''" and source[:1] + source[-1:] != "{}":  # text has no part in a network
            names[target] = _Expression(source, names).whole()
    else:
        place = _Expression(target, names)
        name = place.take()
        matrix = names[name] = place.known(name).copy()
        index = place.index(matrix)
        if place.tokens:
            raise ValueError(target)
        matrix[index] = _Expression(source, names).whole()


class _Expression:
    """Recursive descent, in MATLAB's order of operations."""

    def __init__(self, text: str, names: dict[str, np.ndarray]) -> None:
        self.tokens, self.names, self.last = _TOKEN.findall(text)[::-1], names, 0

    def take(self, *wanted: str) -> str:
        """The next token or, if it is not one of those `wanted`, nothing."""
        return self.tokens.pop() if self.tokens and (not wanted or self.tokens[-1] in wanted) else ""

    def expect(self, token: str) -> None:
        if not self.take(token):
            raise ValueError(token)

    def known(self, name: str) -> np.ndarray:
        if name not in self.names:
            raise ValueError(name)
        return self.names[name]

    def whole(self) -> np.ndarray:
        value = self.span()
        if self.tokens:
            raise ValueError(self.tokens[-1])
        return value

    def span(self) -> np.ndarray:
        first = self.sum()
        if not self.take(":"):
            return first
        if not abs(count := self.sum().item() - first.item()) < 1e6:
            raise ValueError(count)
        return first + np.arange(count + 1)

    def sum(self) -> np.ndarray:
        value = self.product()
        while sign := self.take("+", "-"):
            value = _apply(sign, value, self.product())
        return value

    def product(self) -> np.ndarray:
        value = self.signed(self.power)
        while sign := self.take("*", "/", ".*", "./"):
            value = _apply(sign, value, self.signed(self.power))
        return value

    def signed(self, operand: Callable[[], np.ndarray]) -> np.ndarray:
        sign = self.take("+", "-")
        return operand() if not sign else -self.signed(operand) if sign == "-" else self.signed(operand)

    def power(self) -> np.ndarray:
        value = self.atom()
        while sign := self.take("^", ".^"):
            value = _apply(sign, value, self.signed(self.atom))
        return value

    def atom(self) -> np.ndarray:
        token = self.take()
        if token == "(" or (token in _FUNCTIONS and self.take("(")):
            value = self.span()
            self.expect(")")
            return _FUNCTIONS.get(token, np.asarray)(value)
        if token.startswith("[") and token.endswith("]"):
            return _matrix(token[1:-1], self.names)
        if token == "end" or not token[:1].isalpha():
            return np.array([[self.last if token == "end" else float(token)]], dtype=float)
        value = self.known(token)
        return value[self.index(value)] if self.tokens[-1:] == ["("] else value

    def index(self, matrix: np.ndarray) -> Any:
        picked = []
        for opening, size in zip("(,", matrix.shape, strict=True):
            self.expect(opening)
            self.last = size
            numbers = np.arange(1.0, size + 1) if self.take(":") else self.span().ravel()
            if not ((numbers >= 1) & (numbers <= size) & (numbers % 1 == 0)).all() or len(numbers) > size:
                raise IndexError(numbers)
            picked.append(numbers.astype(int) - 1)
        self.expect(")")
        return np.ix_(*picked)


def _apply(sign: str, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Entry by entry. What MATLAB would read as matrix algebra is refused."""
    scalars = (left.size == 1, right.size == 1)
    allowed = {"*": any(scalars), "/": scalars[1], "^": all(scalars)}
    if not allowed.get(sign, any(scalars) or left.shape == right.shape):
        raise ValueError(sign)
    if sign.endswith("/") and not right.all():
        raise InputError("this statement divides by zero; a base voltage (baseKV) or baseMVA may be 0")
    return _OPERATORS[sign[-1]](left, right)


def _matrix(text: str, names: dict[str, np.ndarray]) -> np.ndarray:
    rows: list[list[float]] = []
    for offset, line in enumerate(text.split("\n")):
        for entries in filter(None, (row.replace(",", " ").split() for row in line.split(";"))):
            try:
                rows.append(list(map(float, entries)))
            except ValueError:
                rows.append([number for entry in entries for number in _entry(entry, names, offset)])
            if len(rows[-1]) != len(rows[0]):
                raise InputError(
                    f"this row has {len(rows[-1])} values, but the first has {len(rows[0])}", line=offset
                )
    return np.array(rows, dtype=float).reshape(len(rows), len(rows[0]) if rows else 0)


def _entry(text: str, names: dict[str, np.ndarray], offset: int) -> list[float]:
    try:
        return _Expression(text, names).whole().ravel().tolist()
    except (ValueError, IndexError):
        raise InputError(f"'{text[:30]}' is not a number", line=offset) from None
