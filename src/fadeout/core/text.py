"""Text as people save it."""

import codecs
import re
import unicodedata

from fadeout.core.errors import InputError
from fadeout.core.messages import Note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (1251, 1253, 1255, 1256, 874, 932, 949, 950)] + ["gb18030"]
_SAMPLE = 200_000
# Those of Latin, Greek and Cyrillic letters, and the optional vowels of Hebrew and Arabic
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05bd\u064b-\u065f]")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """A file edited in two programs may hold a few Windows bytes among its UTF-8."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("fadeout.windows", _as_windows)


def _code_page(content: bytes) -> str | None:
    """The code page of another script, if bytes beyond ASCII come in words, not as accents."""
    runs = re.findall(rb"[\x80-\xff]+", content[:_SAMPLE])
    foreign = sum(
        len(run) for run in runs if len(run) > 2 and "\ufffd" in run.decode(errors="replace")
    )
    if foreign <= sum(map(len, runs)) / 2:
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(
        content[:_SAMPLE].rpartition(b"\n")[0] or content, cp_isolation=_CODE_PAGES
    ).best()
    return best.encoding if best else None


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, with Unix line ends, and the encoding if that had to be guessed."""
    guess = None
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > len(content[:400]) / 4:
        encoding = (
            "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
        )
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(Note("tables.no_such_encoding", encoding=encoding)) from None
    except UnicodeError:
        if encoding:
            raise InputError(Note("tables.broken_text", encoding=encoding)) from None
        page = _code_page(content)
        text = content.decode(page, "replace") if page else content.decode(errors="fadeout.windows")
        guess = page or "cp1252"
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        text = text.replace("\0", "")
    return text.lstrip("\ufeff"), guess


def unaccented(text: str) -> str:
    """In lower case. The vowel signs of Indian and Thai scripts are letters, and stay."""
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())


def folded(text: object) -> str:
    """For comparing names: no case, accents, punctuation or extra spaces."""
    bare = unaccented(str(text))
    if bare.isascii():
        return " ".join(re.findall(r"[a-z0-9]+", bare))
    kept = (each if unicodedata.category(each)[0] in "LNM" else " " for each in bare)
    return " ".join("".join(kept).split())


def ascii_digits(text: str) -> str:
    """With the digits of any script written as 0 to 9."""
    return text if text.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), text)
