"""Finding the files that a study names among those that were uploaded, or that a zip holds."""

import unicodedata
from collections.abc import Iterable, Mapping

from dse.problems import listing, refuse
from dse.reading import Source
from dse.spec.study_spec import Spec


def _parts(name: str) -> list[str]:
    """As Windows and macOS compare names: without regard to case, or to how an accent is stored."""
    text = unicodedata.normalize("NFC", name).casefold().replace("\\", "/")
    return [part for part in text.split("/") if part not in ("", ".")]


def named_files(spec: Spec) -> list[str]:
    return list(
        dict.fromkeys(name for section in spec.files.values() for name in (section.file, section.catalog) if name)
    )


def found_among(names: Iterable[str], sources: Mapping[str, Source]) -> dict[str, Source]:
    """Each name's file. An upload has lost its folder, so two files of one name cannot be told apart."""
    found = {name: _find(name, sources) for name in names}
    for upload in dict.fromkeys(found.values()):
        claims = {tuple(_parts(name)): name for name, other in found.items() if other == upload}
        if len(claims) > 1:
            message = f"The study names {listing(claims.values())}, and an upload cannot say which of them it is."
            raise refuse("same-name", message, "Give the files different names, or upload the folder as a zip.", upload)
    return {name: sources[upload] for name, upload in found.items()}


def _find(name: str, sources: Mapping[str, Source]) -> str:
    if name in sources:
        return name
    wanted = _parts(name)
    alike = [upload for upload in sources if _parts(upload) == wanted]
    alike = alike or [upload for upload in sources if _parts(upload)[-1:] == wanted[-1:]]
    if len(alike) > 1:
        raise refuse(
            "same-name", f"The study names this file, which could be {listing(alike)}.", "Remove all but one.", name
        )
    if not alike:
        file = name.replace("\\", "/").rpartition("/")[2]
        raise refuse("missing-upload", "The study names this file, but it was not uploaded.", "Upload it.", file)
    return alike[0]
