"""Capture and recapture through frames that list something else (Lavallée and Rivest 2012)."""

from collections.abc import Sequence

from dse.models.indirect.creg import Total, creg
from dse.models.indirect.fit import IndirectFit
from dse.models.indirect.frames import Frame
from dse.models.indirect.reading import read_links, read_units
from dse.models.tables import Data, ReadingKeys, keys_for_two, table_of
from dse.problems import emit_warnings
from dse.survey.intervals import LEVEL, checked_level

__all__ = ["Frame", "IndirectFit", "Total", "creg", "estimate_indirect"]


def estimate_indirect(
    units: Data,
    links: Data,
    *,
    by: str | Sequence[str] = (),
    designs: Sequence[str] = (),
    reading: ReadingKeys | Sequence[ReadingKeys] | None = None,
    level: float = LEVEL,
) -> IndirectFit:
    """The generalised capture-recapture estimator (CReG), from DataFrames or files. `.table()` has the results.

    `units` has `unit`, `links_1`, `links_2`, any columns to total, and the domains `by`. `links` has `frame`,
    `frame_unit`, `unit` and `probability`, and for samples of a fixed size `sample_size` and perhaps `stratum`.
    `designs` names the two frames' designs, where these columns should not decide.
    `reading` takes the study file's reading keys, such as `sheet`: for both tables, or a pair with one for each.
    """
    for_units, for_links = keys_for_two(reading)
    reached = read_units(table_of(units, "units", for_units), [by] if isinstance(by, str) else by)
    fit = IndirectFit(reached, read_links(table_of(links, "links", for_links), reached, designs), checked_level(level))
    emit_warnings(fit.warnings)
    return fit
