"""The one place where bytes become text."""

import codecs
import unicodedata
from contextlib import suppress
from pathlib import Path

from flexbook.errors import InputError

MOST_MB = 500
_PIECE = 2**20
_OTHER_CODE_PAGES = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman", "cp932", "gbk")
# The five bytes that 1252 leaves undefined are letters in other code pages.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(file: Path, most_mb: int = MOST_MB) -> bytes:
    most = most_mb * 10**6
    try:
        with file.open("rb") as stream:
            # A pipe has no size, so the read is capped too.
            if file.stat().st_size <= most:
                # Python reserves all that a read asks for, so it goes by pieces.
                pieces: list[bytes] = []
                while len(pieces) * _PIECE <= most and (piece := stream.read(_PIECE)):
                    pieces.append(piece)
                if sum(map(len, pieces)) <= most:
                    return b"".join(pieces)
    except FileNotFoundError:
        raise InputError("no such file", file=file) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=file) from None
    except ValueError:
        raise InputError("is not a file name", file=file) from None
    raise InputError(f"is larger than the limit of {most_mb} MB", file=file)


def read_text(file: Path, most_mb: int = MOST_MB) -> str:
    return decode(read_bytes(file, most_mb), file)


def decode(raw: bytes, file: Path) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page, which is read as 1252."""
    for encoding in _candidates(raw):
        try:
            text = raw.decode(encoding) if encoding != "windows" else _as_windows(raw)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS editors end a file with Ctrl-Z
            return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    if 0 < raw.count(0) < len(raw) / 100 and raw[:1000].isascii():
        raise InputError(
            "holds a NUL character; delete it", file=file, line=raw.count(b"\n", 0, raw.index(0)) + 1
        )
    raise InputError("is not text in a known encoding; save it as UTF-8", file=file)


def spellings(name: str) -> set[str]:
    """What `name` may have become in a file: itself, or its bytes in another code page, read as 1252."""
    found = {name}
    for page in () if name.isascii() else _OTHER_CODE_PAGES:
        with suppress(UnicodeEncodeError):
            found.add(_as_windows(name.encode(page)))
    return set(map(folded, found))


def folded(name: str) -> str:
    """A name without regard to letter case or to runs of spaces."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _as_windows(raw: bytes) -> str:
    return codecs.charmap_decode(raw, "strict", _WINDOWS_1252)[0]


def _candidates(raw: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return [encoding]
    if raw.count(0) > len(raw) / 4:  # unmarked UTF-16: Latin text leaves every other byte empty
        return ["utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"]
    return ["utf-8", "windows"]
