"""The base of every method: a frozen set of options that can be fitted to any study."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, TypeVar

from dse.coverage.bases.totals import Bases, checked_basis
from dse.coverage.fit import Fit, Fitted, checked_variance
from dse.coverage.model import Model
from dse.problems import emit_warnings
from dse.spec.method_sections import Basis
from dse.spec.section import Section
from dse.spec.study_file import checked
from dse.study.study import Study
from dse.survey.variance import Variance

Settings = TypeVar("Settings", bound=Section)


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
        own = {key: value for key, value in options.items() if value is not None}
        return checked(type(from_file), dict(from_file) | own)

    def settings(self, study: Study) -> Settings:
        """The settings in force."""
        return self.with_defaults(study, self.given(study))

    def fit(
        self, study: Study, *, variance: Variance | None = None, basis: Basis | None = None, level: float | None = None
    ) -> Fit:
        """Fit the method. Its warnings are raised as `DSEWarning`, and kept in `Fit.warnings`.

        `variance`, `basis` and `level` default to the study's, and are in turn the defaults of the fit's tables.
        """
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
