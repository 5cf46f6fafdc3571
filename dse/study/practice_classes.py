"""The classes within which survey practice works, and the names of its steps."""

from dse.spec.study_spec import Spec

# Under this many resolved cases or interviews a class is widened; under this many out-movers, C falls back to A.
FEWEST_IN_CLASS = 10


def unresolved_step(role: str) -> str:
    """The name of the adjustment whose ratios are a sample's imputed probabilities."""
    return f"{role}: unresolved"


def class_names(spec: Spec) -> tuple[str, ...]:
    given = spec.practice.classes
    return spec.covariates.e_only + spec.covariates.categorical if given is None else given
