"""Numbers as people write them, with either decimal mark."""

import re
from collections.abc import Iterable

_MISSING = {"", "-", "--", "–", "—", "n/a", "n/e", "na", "nan", "null", "none", "#n/a"}
_STRAY = str.maketrans(
    {"−": "-", "–": "-", "\u2019": "'", "\u202f": " ", "\u2009": " ", **dict.fromkeys("$€£")}
)
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def _bare(text: str) -> str:
    text = text.translate(_STRAY).strip()
    return f"-{text[1:-1].strip()}" if text[:1] + text[-1:] == "()" else text  # as accountants write a loss


def is_number(text: str) -> bool:
    bare = _bare(text)
    return any(pattern.fullmatch(bare) for pattern in _PATTERNS.values())


def parse_number(text: str, decimal: str) -> float | None:
    if not _PATTERNS[decimal].fullmatch(bare := _bare(text)):
        return None
    other = "," if decimal == "." else "."
    return float(bare.replace(other, "").replace(" ", "").replace("'", "").replace(",", "."))


def proven_decimal(texts: Iterable[str]) -> str | None:
    """The mark that most of the numbers which allow only one reading call for. 1,234 allows two."""
    lead = 0
    for bare in map(_bare, texts):
        lead += bool(_PATTERNS["."].fullmatch(bare)) - bool(_PATTERNS[","].fullmatch(bare))
        if abs(lead) > 50:
            break
    return None if not lead else "." if lead > 0 else ","
