"""What each release promised. Its program and stored files are copies, and are never edited."""

import subprocess
import sys
from pathlib import Path

import pytest

PROGRAMS = sorted(Path(__file__).parent.glob("*/promises.py"))


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: program.parent.name)
def test_a_released_program_still_runs(program):
    done = subprocess.run([sys.executable, program], capture_output=True, encoding="utf-8")
    assert done.returncode == 0 and "passed, 0 failed" in done.stdout, done.stdout + done.stderr
