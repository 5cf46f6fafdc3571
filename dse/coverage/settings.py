"""The settings in force, for showing and saving."""

from collections.abc import Sequence

from dse.coverage.fit import Fit
from dse.coverage.registry import all_methods
from dse.spec.study_spec import Spec
from dse.study.study import Study


def spec_in_force(study: Study, fits: Sequence[Fit]) -> Spec:
    """The study file with every default written out, so that it gives these numbers in any later version."""
    sections = {all_methods()[fit.method].section: fit.settings for fit in fits}
    estimation = {"methods": [fit.method for fit in fits], "variance": study.variance}
    return study.with_settings(estimation=estimation, **sections).spec
