import signal
import subprocess
import sys

import pytest
import yaml

import flexbook


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGINT for one process")
def test_a_long_solve_shows_progress_and_stops_on_ctrl_c(tmp_path):
    slow = flexbook.example("dynamic-pricing", "seven-aggregators").with_values({"method": "milp"})
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(slow.to_dict()))
    command = [sys.executable, "-m", "flexbook", "solve", "case.yaml", "--json", "--out", "out"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as job:
        try:
            assert job.stderr.readline().startswith("solving, ")
            job.send_signal(signal.SIGINT)
            printed, said = job.communicate(timeout=30)
        finally:
            job.kill()
    assert (job.returncode, printed) == (130, "") and "nothing was written" in said
    assert not (tmp_path / "out").exists()
