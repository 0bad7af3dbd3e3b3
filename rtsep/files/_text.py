"""Small text files, however an editor saved them."""

import codecs

from rtsep._errors import InputError


def decoded(content: bytes) -> str:
    """From UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and with plain line ends."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = "utf-16-be" if content[:1] == b"\0" else "utf-16-le" if content[1:2] == b"\0" else "utf-8"
    try:
        return "\n".join(content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0").splitlines())
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
