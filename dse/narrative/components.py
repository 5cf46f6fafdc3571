"""The components of coverage, in words."""

import pandas as pd

from dse.narrative.wording import people

DEFINITIONS = (
    "Census = correct + erroneous + imputed. Omissions = estimate - correct, so they include those for whom the "
    "census has only an imputation. Gross error = (omissions + erroneous) / census. Net undercount = estimate - census."
)


def components_sentence(row: pd.Series, unit: str) -> str:
    """A row of `components_table` in words."""
    offsets = []
    if row["erroneous_se"] > 0 or round(row["erroneous"]) > 0:
        offsets.append(f"{people(row['erroneous'], row['erroneous_se'])} erroneous records")
    if row["imputed"] > 0:
        offsets.append(f"{row['imputed']:,.0f} imputations")
    opening = f"The census has no correct record of about {people(row['omissions'], row['omissions_se'])} {unit}"
    if not offsets:
        return f"{opening}, and no erroneous or imputed record is set against them."
    direction = "undercount" if row["net_undercount"] >= 0 else "overcount"
    net = people(abs(row["net_undercount"]), row["net_undercount_se"])
    sentence = f"{opening}. Against them it holds {' and '.join(offsets)}, which leaves a net {direction} of {net}"
    if row["net_undercount_low"] <= 0 <= row["net_undercount_high"]:
        return f"{sentence}: too small to tell from none."
    return f"{sentence}."
