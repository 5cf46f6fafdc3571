"""The study file as a whole: which tables make a study, and how each method is set."""

from typing import Literal, Self

from pydantic import Field, model_validator

from dse.spec.file_section import FileSection, TableSection
from dse.spec.method_sections import EstimationSection, LocalPSSection, LRSection, PSSection
from dse.spec.practice_sections import PracticeSection, ReplicatesSection
from dse.spec.preg_section import PREGSection
from dse.spec.report_sections import ColumnPair, TablesSection
from dse.spec.section import Section
from dse.spec.shaping_keys import Labels, Scope, Values
from dse.spec.table_sections import (
    CensusDwellingsSection,
    CensusSection,
    Covariates,
    DwellingsSection,
    ESampleSection,
    LinksSection,
    ListsSection,
    MatchListSection,
    PSampleSection,
    TruthSection,
)

KindName = Literal["samples", "times-counted", "two-lists"]
ROLES = ("p_sample", "e_sample", "match_list", "links", "census", "lists", "dwellings", "census_dwellings", "truth")


def join_slot(role: str, place: int) -> str:
    return f"{role}.join.{place}"


class Spec(Section):
    format: Literal[1] = Field(default=1, description="The version of this file's format.")
    name: str | None = Field(default=None, description="The title of every page and report.")
    counted: str | None = Field(
        default=None,
        description='The word for what is counted, in the plural. Default: `"people"`, or with two lists '
        '`"individuals"`.',
    )
    synthetic: bool = Field(default=False, description="Labels every page and export as made up.")
    covariates: Covariates = Field(default=Covariates(), description="The variables, by their role.")
    p_sample: PSampleSection | None = Field(default=None, description="The people whom the survey found.")
    e_sample: ESampleSection | None = Field(
        default=None, description="The census records that were checked. Without it, e is 1."
    )
    match_list: MatchListSection | None = Field(
        default=None, description="In place of both samples: a row for each person whom the survey or the census found."
    )
    links: LinksSection | None = Field(
        default=None,
        description="In place of `match`: a row for each pair of a survey person and a census record that are one "
        "person.",
    )
    census: CensusSection | None = Field(
        default=None, description="The census's counts. Without it, the E sample's weights stand in."
    )
    lists: ListsSection | None = Field(
        default=None,
        description="In place of the samples and the census: a row for each individual on either of two lists.",
    )
    dwellings: DwellingsSection | None = Field(
        default=None, description="Every selected dwelling, the vacant and the non-responding too."
    )
    census_dwellings: CensusDwellingsSection | None = Field(
        default=None, description="The census's private dwellings, by the broad and fine variables."
    )
    truth: TruthSection | None = Field(
        default=None,
        description="Of synthetic data: the covariates and areas, with the true `population`, `p` and `e`.",
    )
    labels: Labels = Field(
        default={},
        description='By variable, what each code is called in every file, as in `sex = { 1 = "Male", 2 = "Female" }`.',
    )
    scope: Scope = Field(
        default={},
        description="The part of the population that every result is about: by variable, its levels, or its "
        "lowest and highest value.",
    )
    order: Values = Field(
        default={},
        description="By variable, the categories that come first in tables and charts. The others follow in their "
        "natural order.",
    )
    practice: PracticeSection = Field(
        default=PracticeSection(), description="How movers, non-interviews, unresolved cases and faults are treated."
    )
    replicates: ReplicatesSection | None = Field(
        default=None, description="How supplied replicate weights give a variance."
    )
    estimation: EstimationSection = Field(default=EstimationSection(), description="What all the methods share.")
    tables: TablesSection = Field(
        default=TablesSection(), description="How results are reported. None of these keys changes an estimate."
    )
    content: dict[str, ColumnPair] = Field(
        default={}, description="By question, where its two answers are, for content error."
    )
    ps: PSSection = Field(default=PSSection(), description="Post-stratification.")
    lr: LRSection = Field(default=LRSection(), description="Logistic regression.")
    local_ps: LocalPSSection = Field(
        default=LocalPSSection(), description="Local post-stratification, plain and debiased."
    )
    preg: PREGSection = Field(
        default=PREGSection(),
        description="The prediction regression estimator (PREG), and the four other methods that weight the survey.",
    )
    scenarios: dict[str, LocalPSSection] = Field(
        default={}, description="By name, the bandwidths that are pinned on the Bandwidths page."
    )

    @property
    def unit(self) -> str:
        """What is counted, in the plural."""
        return self.counted or ("individuals" if self.lists else "people")

    @property
    def kind(self) -> KindName:
        if self.lists:
            return "two-lists"
        return "times-counted" if self.p_sample and self.p_sample.times_counted else "samples"

    @property
    def inputs(self) -> dict[str, TableSection]:
        """Every section that names a table, by its role."""
        return {role: section for role, section in self if isinstance(section, TableSection)}

    @property
    def files(self) -> dict[str, FileSection]:
        """`inputs`, and the files that are joined to them, under `join_slot`."""
        files: dict[str, FileSection] = dict(self.inputs)
        for role, section in self.inputs.items():
            files |= {join_slot(role, place): join for place, join in enumerate(section.join)}
        return files

    @model_validator(mode="after")
    def _tables_fit_together(self) -> Self:
        p_sample, e_sample = self.p_sample, self.e_sample
        if self.covariates.e_only and not (e_sample or self.match_list):
            raise ValueError("'e_only' covariates need an [e_sample]")
        if self.lists:
            if p_sample or e_sample or self.census or self.match_list or self.links:
                raise ValueError("[lists] replaces [p_sample], [e_sample] and [census]; give one or the other")
            return self
        if self.match_list:
            if p_sample or e_sample or self.links:
                raise ValueError("[match_list] replaces [p_sample], [e_sample] and [links]; give one or the other")
            return self
        if not p_sample:
            raise ValueError("a study needs a [p_sample] or [lists], or a [match_list]")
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
    def _statuses_have_one_source(self) -> Self:
        p_sample, e_sample, links = self.p_sample, self.e_sample, self.links
        if not links:
            if p_sample and not (p_sample.match or p_sample.times_counted):
                raise ValueError("give 'p_sample.match', or the [links] that say who is matched")
            if e_sample and not (e_sample.correct or e_sample.erroneous):
                raise ValueError("the key 'e_sample.correct' is missing")
            return self
        if p_sample and (p_sample.match or p_sample.times_counted):
            raise ValueError("[links] says who is matched, so [p_sample] has no 'match' or 'times_counted'")
        for role, sample in (("p_sample", p_sample), ("e_sample", e_sample)):
            if sample and len(sample.id or ()) != len(getattr(links, role)):
                raise ValueError(f"'{role}.id' must name the sample's own column for each of 'links.{role}'")
            if sample and sample.count:
                raise ValueError(f"with [links] each row is one person, so there is no '{role}.count'")
        return self

    @model_validator(mode="after")
    def _shaping_names_variables(self) -> Self:
        covariates = self.covariates
        classes = self.dwellings.broad + self.dwellings.fine if self.dwellings else ()
        known = covariates.shared + covariates.e_only + classes
        named = {f"{role}.columns": list(section.columns) for role, section in self.inputs.items()}
        labelled = [name for name in self.labels if name not in self.content]
        for key, names in (named | {"labels": labelled}).items():
            if unknown := [name for name in names if name not in known]:
                raise ValueError(f"'{key}' names '{unknown[0]}', which is no covariate or area")
        for name, values in self.scope.items():
            if name not in covariates.shared:
                raise ValueError(f"[scope] names '{name}', which is no covariate or area")
            ends = [value for value in values if not isinstance(value, str)]
            if name in covariates.continuous and not (len(values) == len(ends) == 2 and ends[0] <= ends[1]):
                raise ValueError(f"the scope of '{name}' is its lowest and highest value, as in [18, 120]")
        return self

    @model_validator(mode="after")
    def _reporting_names_variables(self) -> Self:
        covariates = self.covariates
        for name in self.tables.cuts:
            if name not in covariates.continuous:
                raise ValueError(f"'tables.cuts' names '{name}', which is no continuous covariate")
        for name in self.order:
            if name in covariates.continuous or name not in (*covariates.shared, *covariates.e_only, *self.content):
                raise ValueError(f"[order] names '{name}', which is no categorical covariate or area")
        for title, table in self.tables.kept.items():
            if unknown := [name for name in table.variables if name not in covariates.shared]:
                raise ValueError(f"the table '{title}' names '{unknown[0]}', which is no covariate or area")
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
        practice, covariates, p_sample = self.practice, self.covariates, self.p_sample or self.match_list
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
        if practice.fpc is not None and self.lists:
            raise ValueError("two lists are no sample of clusters, so they have no 'practice.fpc'")
        if practice.fpc is not None and self.replicates:
            raise ValueError("replicate weights carry their own correction, in 'replicates.factors': remove 'fpc'")
        supplied = [bool(sample.replicate_weights) for sample in (self.dwellings or p_sample, self.e_sample) if sample]
        if any(supplied) and not all(supplied):
            raise ValueError("give 'replicate_weights' for both samples or for neither")
        if any(supplied) and not self.replicates:
            raise ValueError("say how the replicate weights were made, in 'replicates.method'")
        if self.replicates and not any(supplied):
            raise ValueError("[replicates] needs the samples' 'replicate_weights'")
        return self
