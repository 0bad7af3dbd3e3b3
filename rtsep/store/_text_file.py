"""Small text files, however an editor saved them."""

import codecs
import re

from rtsep.errors import InputError

_COMMENT = re.compile(rb"""^((?:[^#"'\n]|"[^"\n]*"|'[^'\n]*')*+)(#[^\r\n]*)""", re.MULTILINE)


def decoded(content: bytes) -> str:
    """From UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and with plain line ends.

    A comment, from a # that no quotation is open at, may be in any code page.
    """
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    else:
        encoding = "utf-16-be" if content[:1] == b"\0" else "utf-16-le" if content[1:2] == b"\0" else "utf-8"
    if encoding == "utf-8":
        content = _COMMENT.sub(lambda line: line[1] + line[2].decode(errors="replace").encode(), content)
    try:
        return "\n".join(content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0").splitlines())
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
