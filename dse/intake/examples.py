"""The small studies that ship with the dashboard, which are also the templates."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

from dse.locations import DATA
from dse.spec.study_file import parse_spec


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
