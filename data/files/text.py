"""Bytes to text, whatever saved them."""

import codecs
import re
import unicodedata
from contextlib import suppress

from ..errors import InputError

MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
LEGACY = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]
LEGACY += ["cp850", "mac_roman"]
WESTERN_LETTERS = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœšž")
WESTERN_SIGNS = set("²€£°–—’‘“”«»…·§©®×\xa0")
GUESSED = "{source} is not UTF-8, and was read as {name}. If names look wrong, set demand.encoding."


def decode(raw: bytes, source: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain line ends, and the code page if one had to be guessed."""
    marked = next((name for mark, name in MARKS if raw.startswith(mark)), None)
    stated = marked or _stated(raw, encoding) or _unmarked_utf16(raw)
    guessed = None
    try:
        text = raw.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        if stated:
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{source}, line {line}: this is not {stated} text. Save the file as UTF-8"
                + (", or take out demand.encoding." if stated == encoding and not marked else ".")
            ) from None
        text, guessed = _legacy(raw)
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text:  # fixed-width exports pad a value with them
        text = re.sub(r"\x00+(?=[,;\t|\"\r\n])", "", text)
    if "\x00" in text:
        raise InputError(f"{source} is not a text file, or is damaged. Save it again as UTF-8.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if fenced := re.fullmatch(r"\s*```\w*(\n.*\n)```\s*", text, re.DOTALL):
        text = fenced[1]
    return unicodedata.normalize("NFC", text), guessed


def encoding_of(raw: bytes, encoding: str | None) -> tuple[str, bool]:
    """The encoding of words that may be cut short, and whether it had to be guessed."""
    text = raw.decode("utf-8", "replace")
    if text.count("\ufffd") * 4 < len(re.findall("[\x80-\ufffc]", text)):
        return "utf-8", False
    stated = _stated(raw, encoding)
    return (stated, False) if stated and stated != "utf-8" else (_code_page(raw), True)


def _stated(raw: bytes, encoding: str | None) -> str | None:
    """`demand.encoding` holds for all of a scenario's tables, but some may be plainly UTF-8."""
    if encoding is None:
        return None
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f'demand.encoding is "{encoding}", which is no encoding. Try "utf-8" or "cp1252".'
        ) from None
    with suppress(UnicodeDecodeError):
        if not re.search(rb"[\x00\x1b]", raw[:2000]):  # as in UTF-16 and ISO 2022
            raw.decode("utf-8")
            return "utf-8"
    return encoding


def _unmarked_utf16(raw: bytes) -> str | None:
    head = raw[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _legacy(raw: bytes) -> tuple[str, str]:
    """Text that is not all UTF-8, and what it was read as."""
    text = raw.decode("utf-8", errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 2 * len(stray.findall(text)) <= len(re.findall("[\x80-\udc7f]", text)):
        mended = stray.sub(lambda at: bytes([ord(at[0]) & 255]).decode("cp1252", "replace"), text)
        return mended, "UTF-8 mixed with cp1252"
    name = _code_page(raw)
    return raw.decode(name, errors="replace"), name


def _code_page(raw: bytes) -> str:
    """Western if its letters read as such, since detectors err on the few accents of a table."""
    sample = b"\n".join([line for line in raw[:4_000_000].splitlines() if not line.isascii()][:500])
    for name in ("cp1252", "mac_roman", "cp850"):
        if _reads_as_western(sample.decode(name, errors="replace")):
            return name
    words = re.findall(r"\w*[^\x00-\x7f]+\w*", sample.decode("cp1251", errors="replace"))
    if sum(bool(re.fullmatch("[А-ЯЁ]?[а-яё]+|[А-ЯЁ]+", word)) for word in words) > 0.9 * len(words):
        return "cp1251"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=LEGACY).best()
    return best.encoding if best else "cp1252"


def _reads_as_western(text: str) -> bool:
    odd = [index for index, char in enumerate(text) if not char.isascii()]
    runs = sum(index + 2 == later for index, later in zip(odd, odd[2:], strict=False))

    def fits(index: int) -> bool:
        char, before, after = text[index], text[index - 1 : index], text[index + 1 : index + 2]
        if char in WESTERN_SIGNS:
            return char in "’\xa0" or not (before.isalpha() and after.islower())
        return char.lower() in WESTERN_LETTERS and not (char.isupper() and before.islower())

    return runs <= len(odd) / 10 and sum(map(fits, odd)) >= 0.95 * len(odd)
