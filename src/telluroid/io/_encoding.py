"""From the bytes of a text file to UTF-8."""

import codecs
import re
from itertools import islice

from .._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 1 << 20
_SIGNS = "\xa0\xa7\xa9\xab\xb0\xb5\xbb\u2010-\u2026\u2116"
_CYRILLIC_WORD = "[\u0401-\u042f\u0490]+|[\u0401-\u042f\u0490]?[\u0430-\u045f\u0491]+"
# What a run of other than ASCII characters looks like in each code page: a few accents, or a word.
_SPELLING = {
    "cp1252": "[\xb1-\xb4\xba\xc0-\u017e]{1,2}",
    **dict.fromkeys(("cp1251", "cp866", "koi8-r"), _CYRILLIC_WORD),
}
_EAST_ASIAN = ("gb18030", "cp932", "cp949", "big5")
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
    # Often only a header is not ASCII, and a model's 200 MB below it need not be looked at.
    starts = range(0, len(content), _BLOCK)
    last = next((start for start in reversed(starts) if not content[start : start + _BLOCK].isascii()), None)
    if last is None:
        return content, None
    end = content.find(b"\n", last + _BLOCK) + 1 or len(content)
    text = content[:end].decode("utf-8", "surrogateescape")
    if not (strays := len(re.findall("[\udc80-\udcff]", text))):
        return content, None
    if len(re.findall("[\x80-\ud7ff]", text)) > strays:
        return text.translate(_STRAY_BYTES).encode() + content[end:], "UTF-8 mixed with cp1252"
    guess = _code_page(content[:end])
    return content[:end].decode(guess, "replace").encode() + content[end:], guess


def _code_page(content: bytes) -> str:
    # Only the words count: among a table's digits, statistics of the whole text find nothing.
    words = re.finditer(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content)
    sample = b" ".join(word[0] for word in islice(words, 2000))
    # A degree sign between digits has to come out as one.
    pages = [*_SPELLING, *_EAST_ASIAN]
    pages = [page for page in pages if re.search(rb"\d%b ?\d" % "\u00b0".encode(page), content)] or pages
    # Single letters could be accents, but not those of the Russian for "east longitude" or "west longitude".
    pages = [
        page for page in pages if re.search("[вз]\\. ?д\\.", content[:4096].decode(page, "replace"))
    ] or pages
    for page in filter(_SPELLING.__contains__, pages):
        runs = re.findall(rf"[^\x00-\x7f{_SIGNS}]+", sample.decode(page, "replace"))
        if sum(not re.fullmatch(_SPELLING[page], run) for run in runs) <= 0.05 * len(runs):
            return page
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else pages[0]
