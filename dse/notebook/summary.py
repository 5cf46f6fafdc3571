"""A short account of a result, as text and as HTML."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd
from jinja2 import Environment

from dse.nouns import counted
from dse.problems import Problem

_WIDTH = 100
_MOST_ROWS = 60
# It sets no colour, so that it reads in a light and in a dark notebook.
_HTML = Environment(autoescape=True, trim_blocks=True).from_string("""\
<div style="max-width: 60em">
<p><strong>{{ title }}</strong></p>
{% if facts %}
<table>
{% for name, text in facts.items() %}
<tr><th style="text-align: left">{{ name }}</th><td style="text-align: left">{{ text }}</td></tr>
{% endfor %}
</table>
{% endif %}
{% for caption, table in tables.items() %}
{% if caption %}<p><strong>{{ caption }}</strong></p>{% endif %}
<table>
<thead><tr>{% for name in table.columns %}<th>{{ name }}</th>{% endfor %}</tr></thead>
{% for row in table.to_numpy() %}
<tr>{% for cell in row %}<td>{{ cell }}</td>{% endfor %}</tr>
{% endfor %}
</table>
{% endfor %}
{% for heading, text in problems %}
<p style="border-left: 3px solid; padding-left: 0.5em"><strong>{{ heading }}:</strong> {{ text }}</p>
{% endfor %}
{% if notes %}<p><small>{{ notes | join(" ") }}</small></p>{% endif %}
</div>""")


@dataclass(frozen=True, eq=False)
class Summary:
    """Everything in it is plain text, and may be a user's."""

    title: str
    facts: Mapping[str, str] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # by caption, which may be empty
    problems: Sequence[Problem] = ()
    notes: Sequence[str] = ()
    most_problems: int = 10

    def text(self) -> str:
        lines = [self.title]
        width = max(map(len, self.facts), default=0)
        for name, text in self.facts.items():
            lines += _wrapped(text, f"  {name:<{width}}  ")
        for caption, table in self._tables().items():
            lines += [f"{caption}:"] if caption else []
            lines += [f"  {line}".rstrip() for line in table.to_string(index=False).splitlines()]
        for heading, text in self._problems():
            lines += _wrapped(text, f"{heading}: ")
        lines += _wrapped(" ".join(self.notes), "")
        # Users' labels must not drive the terminal.
        return "\n".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line) for line in lines)

    def html(self) -> str:
        parts = {"tables": self._tables(), "problems": self._problems()}
        return _HTML.render(title=self.title, facts=self.facts, notes=self.notes, **parts)

    def _tables(self) -> dict[str, pd.DataFrame]:
        """A long one is cut short, and its caption says so."""
        shown = {}
        for caption, table in self.tables.items():
            if len(table) > _MOST_ROWS:
                caption = f"{caption or 'Results'} (the first {_MOST_ROWS} of {len(table):,} rows)"
            shown[caption] = table.head(_MOST_ROWS)
        return shown

    def _problems(self) -> list[tuple[str, str]]:
        """Warnings come before notes."""
        problems = sorted(self.problems, key=lambda problem: problem.severity == "note")
        lines = [(problem.severity.capitalize(), str(problem)) for problem in problems[: self.most_problems]]
        if rest := problems[self.most_problems :]:
            warnings = sum(problem.severity != "note" for problem in rest)
            lines.append(("Not shown", f"{counted(warnings, 'warning')} and {counted(len(rest) - warnings, 'note')}."))
        return lines


def _wrapped(text: str, opening: str) -> list[str]:
    indent = " " * len(opening)
    return textwrap.wrap(text, _WIDTH, initial_indent=opening, subsequent_indent=indent, break_on_hyphens=False)
