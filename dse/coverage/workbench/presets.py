"""Settings either side of the cross-validated one."""

import numpy as np

from dse.coverage.workbench.meaning import bandwidth_range
from dse.coverage.workbench.trials import with_bandwidths
from dse.rates.kernel.kernels import AxisKernel
from dse.spec.method_sections import LocalPSSection
from dse.study.study import Study

# What each multiplies a continuous bandwidth by, and the weight of another category.
PRESETS = {"Rougher": 1 / 3, "Cross-validated": 1.0, "Smoother": 3.0}


def preset(study: Study, best: LocalPSSection, name: str) -> LocalPSSection:
    """Within the range of the sliders."""
    settings, factor, kernel = best, PRESETS[name], best.kernel or "gaussian"
    for side in study.sides if factor != 1 else ():
        scaled = {}
        for covariate, bandwidth in getattr(best, side).items():
            variable = study.variables[covariate]
            if len(variable) > 1:
                ends = bandwidth_range(variable, 2)
                spread = AxisKernel.from_bandwidth(variable, kernel, np.clip(bandwidth, *ends)).spread
                scaled[covariate] = np.clip(AxisKernel(variable, kernel, factor * spread).bandwidth, *ends)
        settings = with_bandwidths(settings, side, scaled)
    return settings
