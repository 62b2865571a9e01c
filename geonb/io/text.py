"""From a file's bytes to its text."""

import codecs

from geonb.errors import GeonbError, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(content: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, with every line ended by a line feed, and the encoding that it was in."""
    chosen = encoding or _marked_encoding(content)
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise GeonbError(f"{chosen!r} is not an encoding. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        if chosen:
            raise GeonbError(
                f"The file is not valid {chosen} at byte {error.start:,}. It may be damaged, or "
                "need another encoding=."
            ) from None
        text, chosen = content.decode("cp1252", errors="replace"), "cp1252"
        warn(
            "The file is not in UTF-8, and was read as Western European (cp1252). If its accents "
            "look wrong, save it as UTF-8 or give encoding=."
        )
    if "\0" in text.rstrip("\0"):
        raise GeonbError("This is not a text file. Save the table as CSV, and open that.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\0\x1a"), chosen or "utf-8"


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Digits in UTF-16 leave every other byte zero.
    even, odd = content[:2000:2], content[1:2000:2]
    if odd.count(0) > 0.7 * len(odd) and 0 not in even:
        return "utf-16-le"
    if even.count(0) > 0.7 * len(even) and 0 not in odd:
        return "utf-16-be"
    return None
