"""Compare a run's scorecard with the committed baseline."""

from collections.abc import Iterable

from flexbook.scorecard.rows import Row

ALLOWED_SHARE = 1e-3
_NOISE = 1e-5  # a value of zero has no 0.1% to move in


def drift(baseline: Iterable[Row], run: Iterable[Row]) -> list[str]:
    """One line for each row that is missing, new or changed."""
    before, after = ({row.key: row for row in rows} for rows in (baseline, run))
    lines = [f"{row.place}: missing from this run" for key, row in before.items() if key not in after]
    for key, row in after.items():
        if change := _change(before[key], row) if key in before else "not in the baseline":
            lines.append(f"{row.place}: {change}")
    return lines


def _change(old: Row, new: Row) -> str | None:
    for name in ("verdict", "basis", "published"):
        if getattr(old, name) != getattr(new, name):
            return f"{name} was '{getattr(old, name)}' and is now '{getattr(new, name)}' (ours: {new.ours})"
    if old.ours is None or new.ours is None:
        return None if old.ours == new.ours else f"was {old.ours} and is now {new.ours}"
    if abs(new.ours - old.ours) <= max(max(ALLOWED_SHARE, new.gap) * abs(old.ours), _NOISE):
        return None
    return f"was {old.ours:.7g} and is now {new.ours:.7g}"
