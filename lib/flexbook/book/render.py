"""Turn the gathered pages into the site, with Jupyter Book."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from flexbook.book.cache import environment
from flexbook.errors import BuildError

_JUPYTER_BOOK = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]


def render(pages: dict[str, bytes], root: Path) -> bool:
    """Write `_build/html`, unless it already shows these pages. A failure leaves the earlier site whole."""
    site, work, stamp = (root / "_build" / name for name in ("html", "pages", "html.sha256"))
    fingerprint = hashlib.sha256(repr((sorted(pages.items()), environment())).encode()).hexdigest()
    if (site / "index.html").is_file() and stamp.is_file() and stamp.read_text() == fingerprint:
        return False

    # Always from nothing: Sphinx does not repeat the warnings of a page that it has cached.
    shutil.rmtree(work, ignore_errors=True)
    for path, content in pages.items():
        (work / path).parent.mkdir(parents=True, exist_ok=True)
        (work / path).write_bytes(content)
    done = subprocess.run(
        [*_JUPYTER_BOOK, "build", str(work), "--warningiserror", "--keep-going", "--nitpick", "--quiet"],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | {"NO_COLOR": "1", "PYTHONUTF8": "1"},
    )
    if done.returncode:
        raise BuildError(
            f"the pages did not render cleanly:\n{_complaints(done.stderr or done.stdout, work)}"
        )
    stamp.unlink(missing_ok=True)
    shutil.rmtree(site, ignore_errors=True)
    (work / "_build" / "html").replace(site)
    stamp.write_text(fingerprint)
    return True


def _complaints(output: str, work: Path) -> str:
    output = re.sub(r"\x1b\[[0-9;]*m", "", output).replace(f"{work}{os.sep}", "")
    # MyST-NB numbers a notebook's lines as 10,000 times the cell plus the line.
    output = re.sub(
        r"(\.ipynb)(?:\.rst)?:(\d+)(\d{4}):", lambda m: f"{m[1]}, cell {m[2]}, line {int(m[3])}:", output
    )
    lines = [line for line in output.splitlines() if re.search(r"WARNING|ERROR|CRITICAL|Error:", line)]
    return "\n".join(f"  {line}" for line in lines or output.splitlines()[-20:])
