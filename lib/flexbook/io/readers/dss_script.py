"""Hand an OpenDSS script to the engine one command at a time.

Compiling the file whole would let its `Solve` move the regulator taps, and its reports write files
beside it. It would also miss includes that were named on Windows, in another letter case.
"""

import re
from pathlib import Path
from typing import Any

from flexbook.errors import InputError
from flexbook.io.text import read_text

_INCLUDES = {"redirect", "compile"}
_COORDINATES = {"buscoords", "latlongcoords"}
# The commands that describe a circuit. The engine's others solve, report or write files.
_DEFINITIONS = {
    *("new", "edit", "more", "m", "~", "select", "batchedit", "set", "var", "clear", "clearall"),
    *("enable", "disable", "open", "close", "remove", "reconductor"),
    *("calcvoltagebases", "setkvbase", "setloadandgenkv", "makebuslist", "setbusxy"),
}
# These change loads or lines by solving the circuit, so skipping them would give another feeder.
_REFUSED = {"allocateloads", "estimate", "reduce", "makeposseq"}
_COMMAND = re.compile(r"([A-Za-z_]+)(?:\s+(?![\s=])(.*))?$")
_FILE_NAME = re.compile(
    r"""(?:file\s*=\s*)?(?:"([^"]*)"|'([^']*)'|\(([^)]*)\)|\[([^\]]*)\]|([^\s!]+))""", re.I
)

_PROPERTY = re.compile(r"~|(?!command\s*=)[\w\-]+(\.[^\s=]+)*\s*=", re.I)  # as in `Line.one.length=2`
_SETTING = re.compile(r"""(\w+)\s*=\s*("[^"]*"|'[^']*'|\([^)]*\)|\[[^\]]*\]|\S*)""")
_OUTPUT_SETTINGS = (
    "datapath",
    "casename",
    "editor",
    "recorder",
    "querylog",
    "tracecontrol",
    "demandinterval",
)
_DATA_FILE = re.compile(r"""\b(\w*file)\s*=\s*("[^"]*"|'[^']*'|[^\s,)\]]+)""", re.I)
_LIBRARY = re.compile(r"\b(userm\w*|shaftm\w*|dynadl\w*)\s*=\s*(?![\"']?none\b|\"\"|\s*$)", re.I)


def run_script(engine: Any, file: Path) -> None:
    """Define the circuit of `file` in `engine`, without solving it."""
    names = [engine.Executive.Command(k + 1).lower() for k in range(engine.Executive.NumCommands())]
    _run(engine, file, names, ())
    if engine.Basic.NumCircuits() == 0:
        raise InputError("defines no circuit; name the file that has `New Circuit`", file=file)


def _run(engine: Any, file: Path, command_names: list[str], includers: tuple[Path, ...]) -> None:
    folder = file.resolve().parent
    for number, line in _commands(read_text(file)):
        word, rest = match.groups("") if (match := _COMMAND.match(line)) else ("", "")
        command = _in_full(word.lower(), command_names)
        try:
            if command in _INCLUDES:
                included = _find(folder, rest)
                if included.resolve() in (*includers, file.resolve()):
                    raise InputError(f"'{included.name}' includes itself")
                _run(engine, included, command_names, (*includers, file.resolve()))
                if command == "compile":  # unlike Redirect, it stays in the included file's folder
                    folder = included.resolve().parent
            elif command in _COORDINATES:
                _place_buses(engine, command, folder, rest)
            elif command in _REFUSED:
                raise InputError(f"`{word}` is not supported; save the circuit that it gives and use that")
            elif command == "set":
                engine.Text.Command(_SETTING.sub(_unless_about_output, line))
            elif command in _DEFINITIONS or (command is None and _PROPERTY.match(line)):
                engine.Text.Command(_with_full_paths(line, folder))
            elif command is None:
                raise InputError(f"'{line[:40]}' is not an OpenDSS command")
        except InputError as error:
            if error.file is None:
                error.file, error.line = file, number
            raise
        except engine.DSSException as error:
            raise InputError(complaint(error), file=file, line=number) from None


def _unless_about_output(setting: re.Match[str]) -> str:
    return "" if any(name.startswith(setting[1].lower()) for name in _OUTPUT_SETTINGS) else setting[0]


def _with_full_paths(line: str, folder: Path) -> str:
    code = re.split(r"!|(?<=\s)//", line)[0]
    if library := _LIBRARY.search(code):
        raise InputError(f"`{library[1]}` loads a program, which is not allowed; remove it")
    if "file" not in code.lower():
        return line
    return _DATA_FILE.sub(lambda found: f'{found[1]}="{_find(folder, found[2]).resolve()}"', code)


def complaint(error: Exception) -> str:
    return f"OpenDSS says: {' '.join(str(error.args[-1]).split())}"


def _commands(text: str) -> list[tuple[int, str]]:
    commands, in_comment = [], False
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if in_comment or line.startswith("/*"):
            in_comment = "*/" not in line
        elif line and not line.startswith(("!", "//")):
            # A comment may follow a bare command with no space, which would hide the command's name.
            commands.append((number, re.sub(r"^(\w+)(!|//).*", r"\1", line)))
    return commands


def _in_full(word: str, command_names: list[str]) -> str | None:
    """OpenDSS takes any abbreviation, and gives it to the first command that it fits."""
    if word in command_names:
        return word
    return next((name for name in command_names if word and name.startswith(word)), None)


def _find(folder: Path, argument: str) -> Path:
    match = _FILE_NAME.match(argument)
    name = "".join(match.groups("")).strip().replace("\\", "/") if match else ""
    for candidate in (name, f"{name}.dss"):
        path = folder
        for part in Path(candidate).parts:
            if not (path / part).exists() and path.is_dir():
                part = next(
                    (entry.name for entry in path.iterdir() if entry.name.lower() == part.lower()), part
                )
            path = path / part
        if path.is_file():
            return path
    raise InputError(f"cannot find the file '{name}'")


def _place_buses(engine: Any, command: str, folder: Path, argument: str) -> None:
    try:
        file = _find(folder, argument)
    except InputError:
        return  # only a drawing needs coordinates, and it says so when there are none
    engine.Text.Command("MakeBusList")
    engine.Text.Command(f'{command} "{file}"')
