"""A weighting, in words."""

from dse.coverage.fit import Fit
from dse.coverage.registry import initials
from dse.coverage.tables.weights import adjustment_table, weighting_of

# Adjustments that span less than this need a third decimal to be told apart.
_NARROW = 0.1


def weights_sentence(fit: Fit) -> str:
    row = adjustment_table(fit).iloc[0]
    decimals = 2 if row["highest"] - row["lowest"] > _NARROW else 3
    low, mean, high = (f"{row[name]:,.{decimals}f}" for name in ("lowest", "mean_adjustment", "highest"))
    sentence = f"To reproduce the census, {initials(fit.method)} multiplies "
    if low == high:
        return f"{sentence}every weight by {mean}."
    sentence += f"the weights by {mean} on average, and any one of them by {low} to {high}."
    if weighting_of(fit).recipe.bounds and row["at_a_bound"]:
        sentence += f" {row['at_a_bound']:,.0f} of the {row['sample_persons']:,.0f} surveyed are held at a bound."
    return sentence
