"""The base of every method: a frozen set of options that can be fitted to any study."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Generic, TypeVar

from dse.coverage.fit import Fit, checked_variance
from dse.coverage.model import Model
from dse.problems import emit_warnings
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

    def fit(self, study: Study, *, variance: Variance | None = None) -> Fit:
        """Fit the method. Its warnings are raised as `DSEWarning`, and kept in `Fit.warnings`."""
        settings = self.settings(study)
        chosen = checked_variance(variance or study.variance)

        def build() -> Fit:
            in_force = settings.model_dump(mode="json", exclude_none=True)
            return Fit(self.name, in_force, chosen, study, self.model(study, settings))

        fit = study.fits.get((self.name, repr(settings), chosen), build)
        emit_warnings(fit.warnings, f"{self.name}: ")
        return fit
