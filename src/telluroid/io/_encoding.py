"""From the bytes of a text file to UTF-8."""

import codecs
import re

from .._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CYRILLIC = ("cp1251", "cp866", "koi8-r")
_EAST_ASIAN = ["gb18030", "cp932", "cp949", "big5"]
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def declared_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the zeros between ASCII characters show it."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, character in (("utf-16-le", rb"[\t-~]\x00"), ("utf-16-be", rb"\x00[\t-~]")):
        if re.match(rb"(?:%b){8}" % character, head):
            return encoding
    return None


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The text as UTF-8, and the name of its code page if that had to be guessed."""
    if encoding := declared_encoding(content[:64]) or encoding:
        try:
            return content.decode(encoding).encode(), None
        except LookupError:
            raise InputError(f"{encoding!r} is not a known encoding") from None
        except UnicodeDecodeError as error:
            raise InputError(f"the file is truncated, or not {encoding}, at offset {error.start}") from None
    if content.isascii():
        return content, None
    text = content.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    if not strays:
        return content, None
    if len(re.findall("[\x80-\ud7ff]", text)) >= strays:
        return text.translate(_STRAY_BYTES).encode(), "UTF-8 mixed with cp1252"
    guess = _code_page(content)
    return content.decode(guess, "replace").encode(), guess


def _code_page(content: bytes) -> str:
    # Only the words count: among a table's digits, statistics of the whole text find nothing.
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content)[:2000]
    sample = b" ".join(words)
    accented = sum(len(re.findall(rb"[A-Za-z]", word)) >= len(word) / 2 for word in words if len(word) > 1)
    if accented > len(words) / 2 or not re.search(rb"[\xc0-\xff\x80-\xaf]{2}", sample):
        return "cp1252"
    for page in _CYRILLIC:
        found = re.findall(r"[^\x00-\x7f\xb0\u2116]+", sample.decode(page, "replace"))
        spelled = [
            re.fullmatch("[\u0410-\u042f\u0401]*|[\u0410-\u042f\u0401]?[\u0430-\u044f\u0451]+", w)
            for w in found
        ]
        if sum(map(bool, spelled)) >= 0.9 * len(found):
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_EAST_ASIAN, *_CYRILLIC, "cp1250", "cp1253"]).best()
    return best.encoding if best else "cp1252"
