"""One page for a reader who goes no further. It names no key of the study file."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace

from dse.narrative.grids import figures_down
from dse.narrative.scope import scope_sentences
from dse.narrative.wording import counted
from dse.problems import Problem
from dse.report.chapters.sources import Sources
from dse.report.document import Block, Bullets, Chapter, Findings, Headline, Table
from dse.spec.study_spec import Spec

# What the page has room for, beside the findings.
_MOST_DOUBTS = 4
_LONGEST_DOUBT = 240
_LONGEST_FINDING = 520
_KEY = re.compile(rf"""'({"|".join(Spec.model_fields)})\.[^']*'|\[({"|".join(Spec.model_fields)})\]""")


def chapter(sources: Sources, headline: str, findings: Mapping[str, str], doubts: Sequence[Problem]) -> Chapter:
    blocks: list[Block] = [Headline(headline), *scope_sentences(sources.study)]
    if doubts:
        blocks.append(Bullets(_in_brief(sources, doubts), "These could move the headline."))
    brief = {heading: textwrap.shorten(text, _LONGEST_FINDING, placeholder=" …") for heading, text in findings.items()}
    return Chapter("Summary", [*blocks, _key_figures(sources), Findings(brief)])


def _in_brief(sources: Sources, doubts: Sequence[Problem]) -> list[str]:
    """Without the remedies, which are for the analyst."""
    plain = (replace(one, message=_KEY.sub("a setting", one.message), remedy="") for one in doubts)
    texts = list(dict.fromkeys(map(sources.suppression.problem, plain)))
    lines = [textwrap.shorten(text, _LONGEST_DOUBT, placeholder=" …") for text in texts]
    if len(lines) <= _MOST_DOUBTS:
        return lines
    return [*lines[:_MOST_DOUBTS], f"The annex lists {counted(len(lines) - _MOST_DOUBTS, 'further doubt')}."]


def _key_figures(sources: Sources) -> Table:
    conventions, sampled = sources.conventions, sources.study.kind.is_sampled
    totals = conventions.turned(sources.lead.table())
    rows = {
        "Census count" if sampled else "First list": ("census", None, None, None),
        "Estimated population": ("estimate", "se", "ci_low", "ci_high"),
        f"{conventions.title}, %": tuple(f"undercount_pct{end}" for end in ("", "_se", "_low", "_high")),
    }
    titles = ["Value", "Standard error", *map(conventions.column_title, ("ci_low", "ci_high"))]
    return Table("The main figures", figures_down(totals, rows, titles), [conventions.definition], "Main figures")
