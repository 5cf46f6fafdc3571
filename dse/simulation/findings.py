"""A summary as a table to read."""

import numpy as np
import pandas as pd

from dse.coverage.registry import all_methods
from dse.rounding import rounded

TITLES = {
    "bias_pct": "Bias %",
    "sd_pct": "SD %",
    "rmse_pct": "RMSE %",
    "coverage_pct": "Coverage %",
    "stated_se_pct": "Stated SE %",
    "theory_bias_pct": "Theory: bias %",
    "theory_sd_pct": "Theory: SD %",
    "paper_bias_pct": "Paper: bias %",
    "paper_rmse_pct": "Paper: RMSE %",
    "planned_se_pct": "Planned SE %",
    "truth_below_pct": "Truth below %",
    "truth_above_pct": "Truth above %",
    "se_excess_pct": "SE over the true SD %",
    "clearly_pct": "Claims a difference %",
    "worst_rmse_pct": "Worst RMSE %",
}
_OTHER_NAMES = {
    "local-ps-assisted": "Assisted local PS",
    "lr-misspecified": "Misspecified LR",
    "fay-herriot": "Fay-Herriot",
    "creg": "CReG",
    "preg-by-dwelling": "PREG by dwelling",
    "preg-without-penalty": "PREG without its penalty",
}


def method_title(name: str) -> str:
    if name in all_methods():
        return all_methods()[name].title
    return _OTHER_NAMES.get(name, name[:1].upper() + name[1:].replace("-", " "))


def figure_with_error(value: float, se: float) -> str:
    """As in "-0.146 (0.005)"."""
    if not np.isfinite(value):
        return ""
    if not np.isfinite(se):
        return f"{value:.3g}"
    # One digit of the error, or two where the first is a 1.
    decimals = 3 if se < 0.02 else 2 if se < 0.2 else 1
    return f"{round(value, decimals) + 0.0:.{decimals}f} ({se:.{decimals}f})"


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """For reading: Monte Carlo errors in brackets, and no column that says nothing."""
    text = table[["method", "scope", "level"]].copy()
    text["level"] = np.where(table["levels"] > 1, "average of " + table["levels"].astype("str"), table["level"])
    for name in table.columns.difference([*text.columns, "levels"], sort=False):
        if f"{name}_se" in table:
            text[name] = list(map(figure_with_error, table[name], table[f"{name}_se"]))
        elif name.endswith("_pct"):
            text[name] = [rounded(value, max(abs(value) / 10, 0.01)) for value in table[name]]
        elif not name.endswith("_se") and table[name].any():
            text[name] = [f"{value:,.0f}" if np.isfinite(value) else "" for value in table[name]]
    last = text.pop("replications") if "replications" in text else ""
    text = text.assign(replications=last)
    return text.loc[:, (text != "").any()].rename(columns=TITLES)
