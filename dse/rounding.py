"""Numbers to the precision that their standard errors support."""

import math

# A standard error below this is zero, and says nothing of the precision.
_NO_ERROR = 1e-9
_DECIMALS_WITHOUT_ERROR = 2


def decimals_for(se: float) -> int:
    """The decimal place of a standard error's second digit; negative for tens, hundreds and so on."""
    return 1 - math.floor(math.log10(se)) if math.isfinite(se) and se > _NO_ERROR else _DECIMALS_WITHOUT_ERROR


def rounded(value: float, se: float, *, most_decimals: int = 3) -> str:
    """`value` to the precision that its standard error supports, with thousands separators."""
    if not math.isfinite(value):
        return ""
    decimals = min(decimals_for(se), most_decimals)
    # Adding zero turns -0.0 into 0.0.
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"
