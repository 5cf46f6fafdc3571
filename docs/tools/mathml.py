"""A MkDocs hook that turns formulas into MathML, which browsers typeset with no script and no download."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

# As Arithmatex leaves them: \( inline \) in a span, and \[ on a line of its own \] in a div.
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, **_: Any) -> str:
    def typeset(found: re.Match[str]) -> str:
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return _FORMULA.sub(typeset, content)
