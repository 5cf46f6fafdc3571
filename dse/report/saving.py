"""Saving a study, with the settings in force and any pinned scenarios."""

from os import PathLike
from pathlib import Path

from dse.atomic import write_atomically
from dse.coverage.comparison import fit_all
from dse.coverage.method import require_study
from dse.coverage.settings import spec_in_force
from dse.intake import archive
from dse.problems import InputError, refuse
from dse.spec.study_file import spec_text
from dse.spec.study_spec import Spec
from dse.study.study import Study


def has_files(study: Study) -> bool:
    """Whether a study file alone could find the tables again."""
    return all(section.file for section in study.spec.inputs.values())


def _spec_to_save(study: Study) -> Spec:
    try:
        return spec_in_force(study, fit_all(study, variance="linearised")[0])
    except InputError:
        # Work in progress must be saved too, even if nothing can be fitted yet.
        return study.spec


def saved_bytes(study: Study, *, with_data: bool) -> bytes:
    if with_data:
        return archive.pack(_spec_to_save(study), study.files, study.truth)
    if not has_files(study):
        message = "This study's tables are not files, so a study file alone could not find them again."
        raise refuse("no-files", message, f"Save it with its data, as {archive.SUFFIX}.")
    return spec_text(_spec_to_save(study)).encode()


def save(study: Study, path: str | PathLike[str]) -> None:
    """Save a study with its settings in force, as `dse save` does. `load` opens it and gives the same numbers.

    Parameters
    ----------
    study : Study
        The data and their settings.
    path : str or path
        Ending in `.dse` it includes the data. Ending in `.toml` it names the data files as the original study did, so
        keep it in the same folder.

    Examples
    --------
    >>> dse.save(dse.example("two-lists"), "fish.dse")
    >>> dse.load("fish.dse").name
    'Fish in a lake: two lists'
    """
    require_study(study)
    path = Path(path)
    if path.suffix.lower() not in (archive.SUFFIX, ".toml"):
        remedy = f"End the name in {archive.SUFFIX} to include the data, or in .toml to leave them out."
        raise refuse("unknown-format", "The name does not say how to save the study.", remedy, path.name)
    write_atomically(path, saved_bytes(study, with_data=path.suffix.lower() == archive.SUFFIX))
