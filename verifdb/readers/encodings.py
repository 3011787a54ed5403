"""Text files in any encoding, as UTF-8. An encoding is guessed only where the bytes are clear."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from verifdb.errors import InputError
from verifdb.readers import limits
from verifdb.readers.format import SourceFile
from verifdb.staging import Workspace

# UTF-32's mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8", "\ufeff".encode("gb18030"): "gb18030",
}  # fmt: skip
_WESTERN_LETTERS = "À-ÖØ-öø-ÿŠšŒœŽž"
_WESTERN_SIGNS = "\xa0°ºª²³µ±·×©®€§«»‘’“”–—…‰"
_OFFERED = ("windows-1252", "windows-1250", "windows-1251", "gb18030", "big5", "cp932", "cp949")
_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff0-9]{0,200}")


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark gives, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2].count(0), head[1:200:2].count(0)
    if max(even, odd) > len(head[:200]) * 0.3 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return None


def head_text(source: SourceFile) -> str:
    """The start of a file as text, good enough to tell its format by."""
    return source.head.decode(marked_encoding(source.head) or "utf-8", "replace").lstrip("\ufeff")


def as_utf8(source: SourceFile, stated: str | None, workspace: Workspace) -> tuple[Path, list[str]]:
    """The file or a copy of it in UTF-8, which may begin with a byte-order mark, and notes."""
    encoding = marked_encoding(source.head) or stated
    notes = []
    if encoding in (None, "utf-8") and _is_utf8(source.path):
        return source.path, []
    if encoding is None:
        encoding = _legacy_encoding(source.path)
        notes.append(f"Read the text as {encoding}. If names look wrong, give --encoding.")
    target = workspace.new_file(".txt")
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        with target.open("wb") as out:
            for chunk in _chunks(source.path):
                text = decoder.decode(chunk, final=not chunk)
                line += text.count("\n")
                out.write(text.encode())
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise InputError(
            f"the text is not valid {encoding}",
            remedy="Save the file as UTF-8, or give its encoding with --encoding.",
            where=f"line {line}",
        ) from None
    return target, notes


def numbered_lines(path: Path) -> Iterator[tuple[int, str]]:
    """The lines of a UTF-8 file with their line ends, whichever those are."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        lines = iter(lambda: file.readline(limits.LINE_CHARACTERS + 1), "")
        for number, line in enumerate(lines, 1):
            if len(line) > limits.LINE_CHARACTERS:
                raise limits.line_too_long(number)
            yield number, line


def _chunks(path: Path) -> Iterator[bytes]:
    """The file in pieces, the last of which is empty."""
    with path.open("rb") as file:
        yield from iter(lambda: file.read(limits.MIB // 4), b"")
    yield b""


def _is_utf8(path: Path) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in _chunks(path):
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk, final=not chunk)
    except UnicodeDecodeError:
        return False
    return True


def _legacy_encoding(path: Path) -> str:
    """Windows-1252 or GB18030, judged by the words that are not ASCII.

    Statistical detectors need prose. A table has a few place names, and they guess wrong on those.
    """
    words = _non_ascii_words(path)
    if all(map(_is_western, words)):
        return "windows-1252"
    if _is_chinese(b" ".join(words)):
        return "gb18030"
    word = next((each for each in words if _decoded(each, "utf-8") is None), next(iter(words)))
    readings = [f"'{text}' in {name}" for name in _OFFERED if (text := _decoded(word[:24], name))]
    raise InputError(
        "the text is not UTF-8, and its encoding cannot be told",
        remedy=f"Give it with --encoding. One word reads {', '.join(readings) or 'in none'}.",
        where=f"line {words[word]}",
    )


def _non_ascii_words(path: Path) -> dict[bytes, int]:
    """A sample of the words that are not ASCII, each with a line on which it stands."""
    words: dict[bytes, int] = {}
    with path.open("rb") as file:
        for number, line in enumerate(iter(lambda: file.readline(limits.MIB), b""), 1):
            if not line.isascii():
                for word in _WORD.findall(line):
                    words.setdefault(word, number)
                if len(words) > 1000:
                    break
    return words


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _is_western(word: bytes) -> bool:
    """Western words hold one or two accented letters at a time, among plain ones."""
    text = _decoded(word, "windows-1252")
    if text is None or re.search(rb"[\xc2\xc3][\x80-\xbf]", word):
        return False
    if re.search(f"[^\0-\x7f{_WESTERN_LETTERS}{_WESTERN_SIGNS}]|[^\0-\x7f]{{4}}", text):
        return False
    # Polish letters, misread as Windows-1252, show as these signs.
    if re.search("[a-z][³±][a-z]|[A-Z]³[a-z]", text):
        return False
    return len(text) == 1 or bool(re.search("[A-Za-z0-9]", text))


def _is_chinese(words: bytes) -> bool:
    """Whether nearly all are common characters, and the bytes are not Korean or Russian too."""
    text = _decoded(words, "gb18030")
    if text is None:
        return False
    foreign = [each for each in text if not each.isascii()]
    # GB2312 lists the commonest characters first.
    codes = [code for each in foreign if (code := each.encode("gb2312", "ignore"))]
    usual = len(codes) >= 0.8 * len(foreign) and 2 * sum(c < b"\xd8" for c in codes) >= len(codes)
    korean = re.fullmatch("[\0-\u024f가-힣]*", _decoded(words, "euc-kr") or "\uffff")
    cyrillic = _decoded(words, "windows-1251") or "\xff"
    russian = re.fullmatch("[\0-\x7fА-яЁё]*", cyrillic) and not re.search("[а-я][А-Я]", cyrillic)
    utf8_in_part = any(_decoded(word, "utf-8") for word in words.split() if len(word) > 5)
    return usual and not (korean or russian or utf8_in_part)
