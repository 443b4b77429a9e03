"""`python -m benchmarks [STUDY]...` runs the comparisons and writes `_build/bench.csv`."""

import csv
import math
import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path
from typing import Any

from benchmarks.measure import Comparison, measure
from flexbook.errors import suggestion
from flexbook.studies.registry import PAPERS

SUBJECTS = [*PAPERS, "model", "series", "runs"]
OUTPUT = Path(__file__).resolve().parents[1] / "_build" / "bench.csv"


def compare(study: str, comparison: Comparison) -> dict[str, Any]:
    label = f"{study} {comparison.name}"
    ours = measure(comparison.ours, comparison.case, comparison.cap_s)
    baseline = measure(comparison.baseline, comparison.case, comparison.cap_s)
    if ours.optimum is None:
        sys.exit(f"{label}: our method gave no checked optimum")
    if baseline.optimum is None and baseline.seconds < 0.95 * comparison.cap_s:
        sys.exit(f"{label}: the baseline failed before its time cap")
    if comparison.growth and baseline.optimum is None:
        sys.exit(f"{label}: the larger problem gave no checked optimum")
    compared = ours.optimum if comparison.growth or baseline.optimum is None else baseline.optimum
    if not math.isclose(ours.optimum, compared, rel_tol=comparison.tolerance):
        sys.exit(f"{label}: our optimum is {ours.optimum}, but the baseline's is {baseline.optimum}")
    capped = f" (stopped at its cap of {comparison.cap_s:g} s)" if baseline.optimum is None else ""
    times = f"{ours.seconds:.3f} s against {baseline.seconds:.3f} s{capped}"
    memory = f"{ours.peak_mb:.0f} against {baseline.peak_mb:.0f}"
    words, peak_mb = ("as long", baseline.peak_mb) if comparison.growth else ("faster", ours.peak_mb)
    if (ratio := baseline.seconds / ours.seconds) < 1:
        ratio, words = 1 / ratio, "as long"
    print(f"{label}: {times}, {ratio:.2f} times {words}, {memory} MB", flush=True)
    return {
        "study": study,
        "case": comparison.name,
        "ours_s": round(ours.seconds, 4),
        "baseline_s": round(baseline.seconds, 4),
        "baseline_finished": str(baseline.optimum is not None).lower(),
        "peak_mb": round(peak_mb),
    }


def main(studies: list[str]) -> None:
    for study in studies:
        if study not in SUBJECTS:
            sys.exit(f"unknown study '{study}'; {suggestion(study, SUBJECTS)}")
    rows, groups = [], defaultdict(list)
    for study in studies or SUBJECTS:
        for comparison in import_module(f"benchmarks.{study.replace('-', '_')}").comparisons():
            rows.append(compare(study, comparison))
            if comparison.group:
                groups[f"{study} {comparison.group}"].append(rows[-1])
    for label, members in groups.items():
        ours, baseline = (sum(row[key] for row in members) for key in ("ours_s", "baseline_s"))
        print(f"{label}, in total: {ours:.3f} s against {baseline:.3f} s, {baseline / ours:.1f} times faster")
    OUTPUT.parent.mkdir(exist_ok=True)
    with OUTPUT.open("w", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        table.writeheader()
        table.writerows(rows)


if __name__ == "__main__":
    main(sys.argv[1:])
