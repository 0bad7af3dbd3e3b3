"""A transcript as a Word document."""

import io
import unicodedata
from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from rtsep.results.transcript import one_line
from rtsep.results.transcript_turns import Turn
from rtsep.text.wording import clock, shortened

_GREY = RGBColor(0x66, 0x66, 0x66)
_LONGEST_PROPERTY = 255


def docx_content(title: str, language: str | None, turns: Iterable[Turn]) -> bytes:
    """Each turn is a line in the style Speaker, and a paragraph of words."""
    document, title = docx.Document(), one_line(title)
    about = document.core_properties
    about.title, about.author, about.comments = shortened(title, _LONGEST_PROPERTY), "", ""
    about.created = about.modified = datetime.now(UTC)
    for default in document.styles.element.xpath("//w:rPrDefault//w:lang") if language else ():
        default.set(qn("w:val"), language)  # for the spelling checker
    speaker = document.styles.add_style("Speaker", WD_STYLE_TYPE.PARAGRAPH)
    speaker.paragraph_format.keep_with_next, speaker.paragraph_format.space_after = True, Pt(0)
    document.add_heading(title, 1)
    for turn in turns:
        heading, words = document.add_paragraph(style=speaker), document.add_paragraph()
        heading.add_run(one_line(turn.name)).bold = True
        heading.add_run(f"  {clock(int(turn.start))}").font.color.rgb = _GREY
        run = words.add_run(turn.text)
        if _is_right_to_left(turn.text):
            run.font.rtl = True
            for paragraph in (heading, words):
                paragraph.paragraph_format.element.get_or_add_pPr().append(OxmlElement("w:bidi"))
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _is_right_to_left(text: str) -> bool:
    kinds = Counter(map(unicodedata.bidirectional, text))
    return kinds["R"] + kinds["AL"] > kinds["L"]
