"""Makes a study's tables agree on how each label is spelt, before they are compared."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from dse.intake.shaping.shaped import Shaped
from dse.reading.respelling import CODES, LabelColumn, agree_spellings
from dse.spec.study_spec import Spec

# One variable, as pairs of a table's role and the name of its column there.
Places = list[tuple[str, str]]


def reconciled(tables: Mapping[str, Shaped], variables: Iterable[Places]) -> dict[str, Shaped]:
    """The tables with their `spellings`, and a note on every merge. Their frames stay as they were read."""
    spellings: dict[str, dict[str, Mapping[str, str]]] = {role: {} for role in tables}
    notes = {role: [note for note in table.notes if note.code not in CODES] for role, table in tables.items()}
    for places in variables:
        found = [(role, headers[0]) for role, name in places if len(headers := tables[role].headers_like(name)) == 1]
        changes, problems = agree_spellings([LabelColumn.of(tables[role], header) for role, header in found])
        for (role, header), change in zip(found, changes, strict=True):
            spellings[role].setdefault(header, change)
        for problem in problems:
            owner = next(role for role, _ in found if tables[role].name == problem.file)
            if problem not in notes[owner]:
                notes[owner].append(problem)
    return {role: replace(table, spellings=spellings[role], notes=tuple(notes[role])) for role, table in tables.items()}


def places_of(spec: Spec, name: str) -> Places:
    """The columns that hold a covariate or area. The census comes first, so its spelling is kept."""
    if name in spec.covariates.e_only:
        return [("e_sample", name)]
    roles = sorted(spec.inputs, key=lambda role: role != "census")
    places = [(role, name) for role in roles]
    if spec.p_sample and name in spec.p_sample.as_counted:
        places.append(("p_sample", spec.p_sample.as_counted[name]))
    return places


def label_variables(spec: Spec) -> Iterator[Places]:
    """The variables whose labels must agree between tables."""
    roles = sorted(spec.inputs, key=lambda role: role != "census")
    for name in spec.covariates.shared:
        if name not in spec.covariates.continuous:
            yield places_of(spec, name)
    for name in spec.dwellings.broad + spec.dwellings.fine if spec.dwellings else ():
        if name not in spec.covariates.shared or name in spec.covariates.continuous:
            yield [("census_dwellings", name), ("dwellings", name)]
    for key in ("stratum", "cluster", "dwelling"):
        yield [(role, column) for role in roles if (column := getattr(spec.inputs[role], key, None))]
