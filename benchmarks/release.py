"""`python -m benchmarks.release [COMMIT]` times each paper-size case here and at an earlier commit.

The two versions take turns, each in a fresh process, and the best time of each counts. So a busy
machine slows both alike.
"""

import io
import json
import math
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE, TURNS, MOST_RATIO = "e60146c", 3, 1.2
# The study, its objective, the gap, and a factor on its fixed load.
CASES = [
    ("economic-bidding", "mean_profit", 1e-4, 1.0),
    ("vpp-bidding", "profit", 1e-4, 1.0),
    ("robust-bidding", "cost", 1e-4, 1.0),
    ("dynamic-pricing", "profit", 1e-3, 1.0),
    *(("dlmp-scheduling", "flexible_payment", 1e-4, scale) for scale in (0.6, 1.0, 1.4, 1.7)),
]
# This uses only what the first release promised.
_TIMER = """
import json, sys, time
import flexbook, numpy as np
study, key, gap, scale = json.loads(sys.argv[1])
case = flexbook.example(study)
if scale != 1:
    case = case.with_values({"network.load_scale": scale * np.array(case.network.load_scale)})
times = []
while len(times) < 2 or (len(times) < 9 and sum(times) < 4):
    start = time.perf_counter()
    result = flexbook.solve(case, gap=gap)
    times.append(time.perf_counter() - start)
assert result.ok
print(json.dumps([times[1:], result.summary[key]]))
"""


def _run(tree: Path, case: tuple) -> tuple[list[float], float]:
    environment = os.environ | {"PYTHONPATH": str(tree / "lib")}
    command = [sys.executable, "-P", "-c", _TIMER, json.dumps(case)]
    return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)


def main(commit: str = FIRST_RELEASE) -> None:
    archive = subprocess.run(["git", "archive", commit, "lib", "data"], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"this needs a clone that has the commit {commit}")
    slower = []
    with tempfile.TemporaryDirectory() as earlier, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(earlier, filter="data")
        for case in CASES:
            label = case[0] + (f", load times {case[3]:g}" if case[3] != 1 else "")
            turns = [[_run(tree, case) for tree in (ROOT, Path(earlier))] for _ in range(TURNS)]
            now, then = (min(t for turn in turns for t in turn[side][0]) for side in (0, 1))
            if not math.isclose(turns[0][0][1], turns[0][1][1], rel_tol=2 * case[2]):
                sys.exit(f"{label}: the optimum is {turns[0][0][1]}, and it was {turns[0][1][1]}")
            print(f"{label}: {now:.3f} s against {then:.3f} s, {now / then:.2f} times as long", flush=True)
            slower += [label] if now > MOST_RATIO * then else []
    if slower:
        sys.exit(f"more than {MOST_RATIO} times as long: {'; '.join(slower)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
