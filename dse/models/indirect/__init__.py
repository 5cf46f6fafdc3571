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
    """Capture and recapture through two frames that list something else, as `dse indirect` gives it.

    This is the generalised capture-recapture estimator, CReG (Lavallée and Rivest 2012).

    Parameters
    ----------
    units : DataFrame or path
        The units reached: `unit`, `links_1`, `links_2`, any columns to total, and the domains `by`.
    links : DataFrame or path
        The sampled links: `frame`, `frame_unit`, `unit` and `probability`, and for samples of a fixed size
        `sample_size` and perhaps `stratum`.
    by : str or list of str, default ()
        Columns of `units` to report on.
    designs : pair of str, default ()
        Each frame's design: "poisson", "srs", "stratified" or "census". By default the columns of `links` decide.
    reading : dict, optional
        The study file's reading keys, such as ``{"sheet": "Counts", "decimal": ","}``. By default they are guessed.
        One dict serves both tables, and a pair gives each its own.
    level : float, default 0.95
        Of the intervals.

    Returns
    -------
    IndirectFit

    Examples
    --------
    >>> folder = dse.example_folder("street-vendors")
    >>> fit = dse.estimate_indirect(folder / "units.csv", folder / "links.csv")
    >>> fit.table()[["quantity", "estimator", "estimate", "se"]].round()
           quantity estimator  estimate     se
    0          size      creg    1597.0  141.0
    1          size  petersen    1412.0    NaN
    2  daily_income      creg   11002.0  836.0
    3  daily_income  petersen    9838.0    NaN
    """
    for_units, for_links = keys_for_two(reading)
    reached = read_units(table_of(units, "units", for_units), [by] if isinstance(by, str) else by)
    fit = IndirectFit(reached, read_links(table_of(links, "links", for_links), reached, designs), checked_level(level))
    emit_warnings(fit.warnings)
    return fit
