"""The base of every method: a frozen set of options that can be fitted to any study."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, TypeVar

from dse.coverage.bases.totals import Bases, checked_basis
from dse.coverage.fit import Fit, Fitted, checked_variance
from dse.coverage.model import Model
from dse.problems import emit_warnings, require_kind
from dse.spec.method_sections import Basis
from dse.spec.section import Section
from dse.spec.study_file import checked
from dse.study.domains import named_cuts
from dse.study.study import Study
from dse.survey.variance import Variance

Settings = TypeVar("Settings", bound=Section)
_LISTS_OF_NAMES = ("strata", "terms", "e_terms", "benchmarks", "second_step", "post_strata")
_POINTS_BY_VARIABLE = ("cuts", "knots")


@dataclass(frozen=True, kw_only=True)
class Method(ABC, Generic[Settings]):
    """An option left as None comes from the study file, or failing that has its documented default."""

    name: ClassVar[str]  # on the command line and in tables
    initials: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]  # three sentences for a newcomer
    section: ClassVar[str]  # of the study file
    position: ClassVar[int]  # in lists, and in the palette
    by_default: ClassVar[bool] = True

    @abstractmethod
    def with_defaults(self, study: Study, given: Settings) -> Settings:
        """Check `given` against the study, and fill in what it leaves out."""

    @abstractmethod
    def model(self, study: Study, settings: Settings) -> Model: ...

    def given(self, study: Study) -> Settings:
        """This object's options laid over the study file's."""
        from_file: Any = getattr(study.spec, self.section)
        options = {option.name: getattr(self, option.name) for option in fields(self)}
        own = {key: _in_full(study, key, value) for key, value in options.items() if value is not None}
        return checked(type(from_file), dict(from_file) | own)

    def settings(self, study: Study) -> Settings:
        """The settings in force."""
        return self.with_defaults(study, self.given(study))

    def fit(
        self, study: Study, *, variance: Variance | None = None, basis: Basis | None = None, level: float | None = None
    ) -> Fit:
        """Fit the method. Its warnings are raised as `DSEWarning`, and kept in `Fit.warnings`.

        Parameters
        ----------
        study : Study
            The data, and any settings that this method leaves as None.
        variance : {"linearised", "jackknife"}, optional
            By default the study's; or else "linearised", or "jackknife" where replicate weights were supplied.
        basis : {"model", "assisted", "blend", "auto"}, optional
            What tables rest on: the fitted rates alone, or each row's own sample too. By default the study's, or
            "model".
        level : float, optional
            Of intervals and tests. By default the study's, or 0.95.

        Returns
        -------
        Fit
            Its tables default to this `variance`, `basis` and `level`.

        Examples
        --------
        >>> fit = dse.PS().fit(dse.example("samples"), variance="jackknife", level=0.9)
        >>> fit.table()[["estimate", "se", "ci_low", "ci_high"]].round()
           estimate     se    ci_low   ci_high
        0  120370.0  764.0  119109.0  121632.0
        """
        require_study(study)
        settings = self.settings(study)
        chosen_variance = checked_variance(variance or study.variance)
        chosen_basis = checked_basis(basis or study.spec.estimation.basis or "model")

        def fit_model() -> Fitted:
            model = self.model(study, settings)
            return Fitted(model, Bases(study, model))

        # A model warns of a default that it had to choose, so what was given is part of the key.
        fitted = study.fits.get((self.name, repr(settings), repr(self.given(study))), fit_model)
        in_force = settings.model_dump(mode="json", exclude_none=True)
        fit = fitted.fits.get(
            (study, chosen_variance, chosen_basis),
            lambda: Fit(self.name, chosen_variance, chosen_basis, study, fitted, in_force),
        )
        emit_warnings(fit.warnings, f"{self.name}: ")
        return fit.at_level(level)


def require_study(study: object) -> None:
    require_kind(study, Study, "study", "Make one with dse.load or dse.from_frames.")


def _in_full(study: Study, key: str, value: object) -> object:
    """An option as the study file would have it: a lone name in a list, and bare cuts under their variable."""
    if key in _LISTS_OF_NAMES and isinstance(value, str):
        return [value]
    if key in _POINTS_BY_VARIABLE and not isinstance(value, Mapping):
        # An empty list asks for no cuts or knots, where an empty dict would leave them to the default.
        names = study.spec.covariates.continuous
        return named_cuts(value, names) or dict.fromkeys(names, ())
    return value
