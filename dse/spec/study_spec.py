"""The study file as a whole: which tables make a study, and how each method is set."""

from typing import Literal, Self

from pydantic import model_validator

from dse.spec.file_section import TableSection
from dse.spec.method_sections import EstimationSection, LocalPSSection, LRSection, PSSection
from dse.spec.practice_sections import PracticeSection, ReplicatesSection
from dse.spec.preg_section import PREGSection
from dse.spec.section import Section
from dse.spec.shaping_keys import Scope
from dse.spec.table_sections import (
    CensusDwellingsSection,
    CensusSection,
    Covariates,
    DwellingsSection,
    ESampleSection,
    ListsSection,
    PSampleSection,
    TruthSection,
)

KindName = Literal["samples", "times-counted", "two-lists"]


class Spec(Section):
    format: Literal[1] = 1
    name: str | None = None
    counted: str | None = None  # what is counted, in the plural
    synthetic: bool = False
    covariates: Covariates = Covariates()
    p_sample: PSampleSection | None = None
    e_sample: ESampleSection | None = None
    census: CensusSection | None = None
    lists: ListsSection | None = None
    dwellings: DwellingsSection | None = None
    census_dwellings: CensusDwellingsSection | None = None
    truth: TruthSection | None = None
    scope: Scope = {}  # noqa: RUF012 (pydantic copies defaults)
    practice: PracticeSection = PracticeSection()
    replicates: ReplicatesSection | None = None
    estimation: EstimationSection = EstimationSection()
    ps: PSSection = PSSection()
    lr: LRSection = LRSection()
    local_ps: LocalPSSection = LocalPSSection()
    preg: PREGSection = PREGSection()
    # Pinned bandwidth scenarios, by name.
    scenarios: dict[str, LocalPSSection] = {}  # noqa: RUF012

    @property
    def unit(self) -> str:
        """What is counted, in the plural."""
        return self.counted or ("individuals" if self.lists else "people")

    @property
    def kind(self) -> KindName:
        if self.p_sample is None:
            return "two-lists"
        return "samples" if self.p_sample.match else "times-counted"

    @property
    def tables(self) -> dict[str, TableSection]:
        """Every section that names a table, by its role."""
        return {role: section for role, section in self if isinstance(section, TableSection)}

    @model_validator(mode="after")
    def _tables_fit_together(self) -> Self:
        p_sample, e_sample = self.p_sample, self.e_sample
        if self.covariates.e_only and not e_sample:
            raise ValueError("'e_only' covariates need an [e_sample]")
        if self.lists:
            if p_sample or e_sample or self.census:
                raise ValueError("[lists] replaces [p_sample], [e_sample] and [census]; give one or the other")
            return self
        if not p_sample:
            raise ValueError("a study needs a [p_sample] or [lists]")
        if self.kind == "times-counted" and (e_sample or not self.census):
            raise ValueError("times-counted data need a [census] and have no [e_sample]")
        if not (e_sample or self.census):
            raise ValueError("a P sample alone gives no population size; add a [census] or an [e_sample]")
        if e_sample and p_sample.cluster and e_sample.cluster and bool(p_sample.stratum) != bool(e_sample.stratum):
            raise ValueError("the samples share their clusters, so give 'stratum' for both or for neither")
        for name in p_sample.as_counted:
            if name not in self.covariates.shared:
                raise ValueError(f"'as_counted' names '{name}', which is no covariate or area")
        return self

    @model_validator(mode="after")
    def _dwellings_fit_the_persons(self) -> Self:
        p_sample = self.p_sample
        if self.truth and not self.synthetic:
            raise ValueError("only synthetic data have a [truth]; remove it")
        if bool(self.dwellings) != bool(self.census_dwellings):
            raise ValueError("give both [dwellings] and [census_dwellings], or neither")
        if self.dwellings and not (p_sample and p_sample.dwelling):
            raise ValueError("[dwellings] needs each person's dwelling, in 'p_sample.dwelling'")
        for key in ("weight", "cluster", "stratum", "replicate_weights"):
            if self.dwellings and getattr(p_sample, key):
                raise ValueError(f"persons take '{key}' from their dwelling, so give it in [dwellings] alone")
        for key in ("non_private", "late_return"):
            if bool(getattr(p_sample, key, None)) != bool(getattr(self.census, key, None)):
                raise ValueError(f"give '{key}' for both [p_sample] and [census], or for neither")
        return self

    @model_validator(mode="after")
    def _practice_fits_the_tables(self) -> Self:
        practice, covariates, p_sample = self.practice, self.covariates, self.p_sample
        for name in (*practice.ranges, *practice.cuts):
            if name not in covariates.continuous:
                raise ValueError(f"[practice] gives a range or cuts for '{name}', which is no continuous covariate")
        for name in practice.classes or ():
            if name not in covariates.shared + covariates.e_only:
                raise ValueError(f"'practice.classes' names '{name}', which is no covariate or area")
            if name in covariates.continuous and name not in practice.cuts:
                raise ValueError(f"'practice.classes' names the continuous '{name}', so give its 'practice.cuts'")
        if practice.movers and not (p_sample and p_sample.mover):
            raise ValueError("'practice.movers' needs the column of mover statuses, 'p_sample.mover'")
        supplied = [bool(sample.replicate_weights) for sample in (self.dwellings or p_sample, self.e_sample) if sample]
        if any(supplied) and not all(supplied):
            raise ValueError("give 'replicate_weights' for both samples or for neither")
        if any(supplied) and not self.replicates:
            raise ValueError("say how the replicate weights were made, in 'replicates.method'")
        if self.replicates and not any(supplied):
            raise ValueError("[replicates] needs the samples' 'replicate_weights'")
        return self
