"""Start a notebook kernel that notes which of the project's files it reads.

Run as a script: `kernel.py TRACE ROOT LIBRARY ARGUMENT...`. It imports nothing of flexbook, so that
the trace holds only what the notebook itself uses.
"""

import os
import sys
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any


def main(trace: str, root: str, library: str, *kernel_arguments: str) -> None:
    import matplotlib.font_manager  # noqa: F401 (its first import ever prints a notice; keep that out of the page)
    from ipykernel.kernelapp import launch_new_instance

    log = Path(trace).open("w", encoding="utf-8", buffering=1)  # noqa: SIM115 (open for the kernel's life)

    def watched(path: Path) -> bool:
        made = path.is_relative_to(sys.prefix) or path.is_relative_to(Path(root, "_build"))
        return path.is_relative_to(library) or (path.is_relative_to(root) and not made)

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int) or arguments[2] & (os.O_WRONLY | os.O_RDWR):
            return
        name = os.fsdecode(arguments[0])
        with suppress(ValueError):
            name = source_from_cache(name) if name.endswith(".pyc") else name
        if watched(path := Path(name).resolve()):
            log.write(f"{path}\n")

    os.chdir(root)
    sys.addaudithook(note)
    launch_new_instance([*kernel_arguments, "--log-level=CRITICAL"])


if __name__ == "__main__":
    main(*sys.argv[1:])
