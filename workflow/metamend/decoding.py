"""Turn the bytes of a table or a config into text."""

from charset_normalizer import CharsetMatch, from_bytes

from metamend.errors import InputError

UTF_8 = ("ascii", "utf_8")
UNICODE = (*UTF_8, "utf_16", "utf_16_le", "utf_16_be", "utf_32")
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp932", "cp949", "big5")
"""Those that Windows saves in, the commonest first."""
ENCODINGS = [*UNICODE, *CODE_PAGES]
JUDGED_BYTES = 2**16
"""The library's default of five short pieces mostly lands among a table's numbers."""
MOST_CHAOS = 2.0
"""Chemical names are full of symbols, which its default of 0.2 takes for a wrong encoding."""
WESTERN_LEAD = 0.05
"""A unit such as µM or °C adds about this much chaos to a short text in cp1252."""


def decoded(data: bytes, name: object, encoding: str) -> str:
    """Return the text of the file `name`, without any byte order mark."""
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{name}: not {encoding} text ({error}). Set `encoding`, or save the file as UTF-8."
        ) from error


def likeliest_encoding(data: bytes, name: object) -> str:
    """Return the one of ENCODINGS that the content of the file `name` fits best."""
    matches = from_bytes(
        data,
        steps=1,
        chunk_size=JUDGED_BYTES,
        threshold=MOST_CHAOS,
        cp_isolation=ENCODINGS,
        preemptive_behaviour=False,
    )
    if not matches:
        raise InputError(f"{name}: a binary file, and no text. Export it as UTF-8 text.")
    return _commonest(min(matches, key=_rank))


def code_page_warning(encoding: str) -> str:
    """Say that a code page was guessed. A few names may fit several."""
    return f"The text is not UTF-8 and was read as {encoding}. If names look wrong, set `encoding`."


def _commonest(match: CharsetMatch) -> str:
    return min(match.could_be_from_charset, key=ENCODINGS.index)


def _rank(match: CharsetMatch) -> tuple[bool, float, int]:
    # The library's own ranking goes by language. A table has none, and µM would be Chinese.
    encoding = _commonest(match)
    chaos = round(match.chaos, 2) - (WESTERN_LEAD if encoding == "cp1252" else 0)
    return encoding not in UTF_8, chaos, ENCODINGS.index(encoding)
