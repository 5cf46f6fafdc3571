"""The study file's settings for PREG."""

from dse.study.section import Breaks, Section


class PREGSection(Section):
    benchmarks: tuple[str, ...] | None = None
    cuts: Breaks | None = None
