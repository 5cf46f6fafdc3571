"""What the estimate would be, had the matching missed some true links or made some false ones.

With a share m of the true links missed, and a share f of the recorded links false, the true matches are the recorded
ones times (1 - f) / (1 - m). The shares are taken to be the same for everyone, so every method's estimate is
multiplied by (1 - m) / (1 - f). The E sample's statuses stay as they are.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dse.coverage.fit import Fit
from dse.coverage.undercount import ROUNDING, unadjusted_count
from dse.problems import refuse
from dse.study.domains import Domains
from dse.survey.estimates import Estimate


def link_error_table(fit: Fit, missed_pct: ArrayLike = 0.0, false_pct: ArrayLike = 0.0) -> pd.DataFrame:
    """Everyone's figures for each pair of percentages. `shift_in_errors` is the estimate's change over its present SE.

    A pair that would leave more matches than survey persons is impossible, and its figures are blank.
    """
    missed, false = (np.atleast_1d(one).astype(float) for one in np.broadcast_arrays(missed_pct, false_pct))
    if not ((missed >= 0) & (missed < 100) & (false >= 0) & (false < 100)).all():
        raise refuse("bad-setting", "The shares of missed and false links are percentages, from 0 to under 100.")
    study, base = fit.study, fit.coverage()
    each = np.zeros(len(missed), dtype=np.int64)
    factor = (100 - missed) / (100 - false)
    unadjusted = unadjusted_count(study, base.domains)[0]
    seen = None
    if base.seen is not None:
        # A link that is added makes two of those seen into one.
        seen = base.seen[0] - (study.p.persons @ study.p.outcome) * (1 / factor - 1)
    corrected = replace(
        base,
        domains=Domains((), {}, base.domains.cells.take(each), base.domains.of_frame),
        census=base.census.take(each) if isinstance(base.census, Estimate) else base.census[each],
        estimate=(base.estimate.take(each) - unadjusted) * factor + unadjusted,
        degrees_of_freedom=base.degrees_of_freedom[each],
        notes=base.all_notes[each],
        seen=seen,
        extra_variance=base.extra_variance * factor**2,
        sampled=None,
    )
    table = corrected.frame.drop(columns=["note", "basis"])
    now = base.frame.iloc[0]
    table["shift_in_errors"] = (table["estimate"] - now["estimate"]) / (now["se"] or np.nan)
    match_rate = study.p.weights @ study.p.outcome / study.p.weights.sum()
    table.loc[match_rate / factor > 1 + ROUNDING, table.columns.drop("census")] = np.nan
    return pd.concat([pd.DataFrame({"missed_links_pct": missed, "false_links_pct": false}), table], axis=1)
