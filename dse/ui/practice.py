"""Controls for survey practice."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

import streamlit as st

from dse.intake.checks.replicate_columns import numbered_columns
from dse.intake.shaping.matching.movers import recognised_mover
from dse.narrative.study_summary import ROLE_TITLES
from dse.reading import Table
from dse.reading.columns import Columns
from dse.spec.practice_sections import Mover
from dse.spec.roles import names_an_age
from dse.study.defaults import AGE_CUTS
from dse.ui.text import plain

_MOST_MOVER_CODES = 12
# For each key of [practice]: its title, its help, and its values in words. The first value is the default.
_CHOICES: dict[str, tuple[str, str, dict[Any, str]]] = {
    "movers": (
        "Mover procedure",
        "A uses non-movers and out-movers. B uses non-movers and in-movers. C counts the in-movers and takes their "
        "match rate from the out-movers.",
        {None: "The one that the data allow", "A": "A: out-movers", "B": "B: in-movers", "C": "C: both"},
    ),
    "unresolved": (
        "Unresolved statuses",
        "A match or enumeration status that is blank, or coded as unresolved. Imputing gives it the rate among "
        "resolved cases of its class.",
        {None: "Impute, with a warning", "impute": "Impute", "drop": "Drop the rows", "refuse": "Stop with an error"},
    ),
    "non_interviews": (
        "Weight of non-interviews",
        "Where it goes. Without clusters, or in a cluster with no interview, it goes to the class.",
        {"cluster": "Spread over the cluster", "class": "Spread over the class"},
    ),
    "missing_covariates": (
        "Missing covariates",
        "Imputing shares a row among the complete rows that agree with it in all that is known.",
        {"refuse": "Stop with an error", "impute": "Impute", "drop": "Drop the rows"},
    ),
    "unknown_categories": (
        "Categories that the census lacks",
        "A label in a sample that is not in the census, such as a code for 'not stated'.",
        {"refuse": "Stop with an error", "missing": "Treat as missing"},
    ),
    "invalid_weights": (
        "Blank or negative weights",
        "Dropped rows are counted in the table of rows.",
        {"refuse": "Stop with an error", "drop": "Drop the rows"},
    ),
    "lone_clusters": (
        "Strata with one cluster",
        "One cluster shows no variation within its stratum. Either choice errs towards a larger standard error.",
        {"centre": "Centre on the overall mean", "merge": "Merge the strata"},
    ),
}
_REPLICATE_METHODS = {
    None: "Choose one",
    "jackknife": "Jackknife",
    "brr": "BRR",
    "fay": "Fay",
    "bootstrap": "Bootstrap",
}


def edit_practice(
    description: dict[str, Any], tables: Mapping[str, Table], key: str, asked: Collection[str] = ()
) -> dict[str, Any]:
    """The controls, starting from what `description` says. The keys that were `asked` elsewhere get none."""
    form = _Form(copy.deepcopy(description), tables, key)
    form.description.setdefault("practice", {})
    samples = [role for role in ("match_list", "p_sample", "e_sample") if role in description]
    has_matches = bool(samples) and "times_counted" not in description[samples[0]]
    if samples:
        st.markdown("**Who was reached**")
        slots = iter(st.columns(3))
        for role in [] if "interview" in asked else samples:
            with next(slots):
                help_text = "A column with 1 for an interview and 0 for a non-interview, whose weight is passed on."
                form.column(role, "interview", f"Interviewed, in the {ROLE_TITLES[role]}", help_text)
        with next(slots):
            form.choice("non_interviews")
    if has_matches and "mover" not in asked:
        form.movers(samples[0])
    elif has_matches and "mover" in description[samples[0]]:
        form.choice("movers")
    st.markdown("**Gaps and faults**")
    names = ["unresolved", "missing_covariates"] if has_matches else ["missing_covariates"]
    if samples:
        names += ["unknown_categories", "invalid_weights", "lone_clusters"]
    slots = iter(st.columns(3) + st.columns(3))
    for name in (name for name in names if name not in asked):
        with next(slots):
            form.choice(name)
    form.classes_and_ranges(classes=bool(samples))
    if samples:
        st.markdown("**Replicate weights, and the finite population correction**")
        form.correction("dwellings" if "dwellings" in description else samples[0])
        form.replicates(["dwellings"] if "dwellings" in description else samples)
    return form.description


def _replicate_runs(table: Table) -> dict[str, int]:
    return {start: len(run) for start, run in numbered_columns(table.frame.columns).items() if len(run) > 3}


@dataclass
class _Form:
    description: dict[str, Any]
    tables: Mapping[str, Table]
    key: str

    def _keys(self, name: str, help_text: str) -> dict[str, Any]:
        return {"key": f"practice-{self.key}-{name}", "persist_state": "session", "help": help_text}

    def _put(self, section: str, key: str, value: Any) -> None:
        self.description[section].pop(key, None)
        if value is not None:
            self.description[section][key] = value

    def _select(self, title: str, words: Mapping[Any, str], start: Any, name: str, help_text: str) -> Any:
        values = list(words)
        options, texts = range(len(values)), list(words.values())
        first = values.index(start) if start in values else 0
        return values[st.selectbox(plain(title), options, first, texts.__getitem__, **self._keys(name, help_text))]

    def _numbers(self, title: str, start: Sequence[float], name: str, help_text: str) -> list[Any]:
        text = st.text_input(
            plain(title), ", ".join(str(one).removesuffix(".0") for one in start), **self._keys(name, help_text)
        )
        try:
            return [float(part) for part in text.replace(",", " ").split()]
        except ValueError:
            # Passed on as it is, so that the study file's own check refuses it too.
            st.error(plain(f"'{text}' is not a list of numbers. Write it as in 0, 120."))
            return [text]

    def choice(self, name: str) -> None:
        title, help_text, words = _CHOICES[name]
        value = self._select(title, words, self.description["practice"].get(name), name, help_text)
        self._put("practice", name, None if value == next(iter(words)) else value)

    def column(self, role: str, field: str, title: str, help_text: str) -> str | None:
        start = self.description[role].get(field)
        words = {None: "(none)"} | {name: name for name in [*self.tables[role].frame.columns, start] if name}
        chosen = self._select(title, words, start, f"{role}-{field}", help_text)
        self._put(role, field, chosen)
        return chosen

    def movers(self, role: str) -> None:
        slots, given = st.columns(3), self.description[role].pop("mover_codes", {})
        with slots[0]:
            help_text = "A column that says who is a non-mover, an in-mover or an out-mover since census day."
            column = self.column(role, "mover", "Mover status", help_text)
        if not column:
            self._put("practice", "movers", None)
            return
        with slots[1]:
            self.choice("movers")
        labels, codes = Columns(self.tables[role]).labels(column).categories, {}
        given = {code.strip().casefold(): kind for code, kind in given.items()}
        unknown = [label for label in labels if label.casefold() in given or not recognised_mover(label)]
        slots = st.columns(3)
        for place, label in enumerate(sorted(unknown)[:_MOST_MOVER_CODES]):
            with slots[place % 3]:
                words = {None: "Choose one"} | {kind: kind.capitalize() for kind in get_args(Mover)}
                name, start = f"mover-{column}-{label}", given.get(label.casefold())
                codes[label] = self._select(
                    f"Mover code {label} means", words, start, name, "What the code stands for."
                )
        self._put(role, "mover_codes", {label: kind for label, kind in codes.items() if kind} or None)

    def classes_and_ranges(self, *, classes: bool) -> None:
        covariates, practice = self.description.get("covariates", {}), self.description["practice"]
        continuous = list(covariates.get("continuous", ()))
        usual = [*covariates.get("e_only", ()), *covariates.get("categorical", ())]
        options, chosen = list(dict.fromkeys([*usual, *covariates.get("areas", ()), *continuous])), usual
        if classes and options:
            help_text = (
                "What makes cases alike, for unresolved statuses, non-interviews and procedure C. Put the most "
                "important first: a class with under 10 cases gives up the last."
            )
            start = practice.get("classes", usual)
            chosen = st.multiselect("Classes", options, start, **self._keys(f"classes-{options}", help_text))
            self._put("practice", "classes", None if chosen == usual else chosen)
        slots, cuts, ranges = st.columns(3), {}, {}
        for place, name in enumerate(continuous):
            with slots[place % 3]:
                help_text = "Lowest and highest, as in 0, 120. A value outside them, such as 999, counts as missing."
                start = practice.get("ranges", {}).get(name, ())
                ranges[name] = self._numbers(f"Valid range of {name}", start, f"range-{name}", help_text)
                if name in chosen:
                    start = practice.get("cuts", {}).get(name, AGE_CUTS if names_an_age(name) else ())
                    help_text = "Where each band after the first starts, as in 18, 30, 50."
                    cuts[name] = self._numbers(f"Class bands of {name}", start, f"cuts-{name}", help_text)
        self._put("practice", "ranges", {name: span for name, span in ranges.items() if span} or None)
        self._put("practice", "cuts", {name: points for name, points in cuts.items() if points} or None)

    def correction(self, role: str) -> None:
        start = self.description["practice"].get("fpc")
        words: dict[Any, str] = {None: "(none)"} | {name: name for name in self.tables[role].frame.columns}
        if start is not None:
            words.setdefault(start, f"{start}, as in the study file")
        help_text = "A column with the number of clusters in each stratum's population, or the share of them sampled."
        with st.columns(3)[0]:
            chosen = self._select("Finite population correction", words, start, "fpc", help_text)
        self._put("practice", "fpc", chosen)

    def replicates(self, samples: Sequence[str]) -> None:
        given, slots = self.description.pop("replicates", {}), st.columns(3)
        for role, slot in zip(samples, slots, strict=False):
            start = self.description[role].get("replicate_weights")
            start = tuple(start) if isinstance(start, list) else start
            words: dict[Any, str] = {None: "(none)"}
            words |= {run: f"{run}… ({size} columns)" for run, size in _replicate_runs(self.tables[role]).items()}
            if start and start not in words:
                words[start] = "As in the study file"
            with slot:
                help_text = "Numbered columns, such as rep1 to rep80. They then give the standard errors."
                chosen = self._select(
                    f"Replicate weights in the {ROLE_TITLES[role]}", words, start, f"{role}-replicates", help_text
                )
            self._put(role, "replicate_weights", list(chosen) if isinstance(chosen, tuple) else chosen)
        if not any(self.description[role].get("replicate_weights") for role in samples):
            return
        with slots[2]:
            help_text = "How they were made. The survey's documentation says; a wrong choice gives wrong errors."
            method = self._select(
                "Method of the replicate weights",
                _REPLICATE_METHODS,
                given.get("method"),
                "replicate-method",
                help_text,
            )
        if not method:
            return
        self.description["replicates"], slots = {"method": method}, st.columns(3)
        with slots[0]:
            start = given.get("factors", [])
            help_text = "One number, or one for each replicate. Leave it empty for the method's usual factor."
            factors = self._numbers("Factors", start if isinstance(start, list) else [start], "factors", help_text)
            self._put("replicates", "factors", factors[0] if len(factors) == 1 else factors or None)
        keys = self._keys("freedom", "For the intervals. Leave it empty for the rank of the weights, less one.")
        freedom = slots[1].number_input("Degrees of freedom", 1.0, None, given.get("degrees_of_freedom"), 1.0, **keys)
        self._put("replicates", "degrees_of_freedom", freedom)
        if method == "fay":
            keys = self._keys("fay", "The share of its weight that the half left out keeps.")
            self._put(
                "replicates",
                "fay",
                slots[2].number_input("Fay's coefficient", 0.0, 0.999, given.get("fay", 0.5), **keys),
            )
