"""The small studies that ship with the dashboard, which are also the templates."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

from dse.intake.loading import load
from dse.locations import DATA
from dse.problems import refuse, suggestion
from dse.spec.study_file import parse_spec
from dse.study.study import Study


@dataclass(frozen=True)
class Example:
    title: str
    folder: Path

    @property
    def study_file(self) -> Path:
        return self.folder / "study.toml"

    def zipped(self) -> bytes:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(self.folder.iterdir()):
                archive.write(path, f"{self.folder.name}/{path.name}")
        return content.getvalue()


def examples() -> list[Example]:
    """Every folder of `data/examples` with a study file."""
    paths = sorted((DATA / "examples").glob("*/study.toml"))
    return [Example(parse_spec(path.read_bytes(), path.name).name or path.parent.name, path.parent) for path in paths]


def example(name: str = "samples") -> Study:
    """One of the small synthetic studies that come with the package.

    Parameters
    ----------
    name : str, default "samples"
        "samples" (P and E samples), "match-list", "links" (two files of persons and their links), "times-counted",
        "australia" (dwellings, then persons), "two-lists" or "histories".

    Returns
    -------
    Study

    Examples
    --------
    >>> dse.example("two-lists").name
    'Fish in a lake: two lists'
    """
    return load(_named(name, [one.folder for one in examples()]) / "study.toml")


def example_folder(name: str = "samples") -> Path:
    """The folder that holds an example's files. Copy it before changing anything.

    Parameters
    ----------
    name : str, default "samples"
        Any that `example` takes; or, for the specialist models, "dependence", "households", "street-vendors",
        "person-frames" or "content".

    Returns
    -------
    pathlib.Path

    Examples
    --------
    >>> sorted(path.name for path in dse.example_folder("match-list").iterdir())
    ['areas.csv', 'census.csv', 'matching.csv', 'study.toml']
    """
    of_models = sorted({path.parent for path in (DATA / "models").glob("*/*.csv")})
    return _named(name, [*(one.folder for one in examples()), *of_models])


def _named(name: str, folders: list[Path]) -> Path:
    named = {folder.name: folder for folder in folders}
    if str(name) not in named:
        raise refuse("unknown-example", f"There is no such example as '{name}'.", suggestion(name, named))
    return named[name]
