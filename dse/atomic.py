"""Writing a file so that a failure leaves the old one whole."""

import itertools
import os
import secrets
from pathlib import Path

from dse.problems import refuse

# What Windows answers for a file that is in use: access denied, a sharing violation, a lock violation.
_IN_USE = (5, 32, 33)


def write_atomically(path: Path, content: bytes) -> None:
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # a device or a pipe, which must not be replaced
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
        try:
            with draft.open("xb") as file:
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            _put_in_place(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        remedy = "Check that the folder exists and can be written to."
        raise refuse("unwritable-file", f"Cannot write the file: {error.strerror}.", remedy, str(path)) from None


def _put_in_place(draft: Path, target: Path) -> None:
    """Windows will not replace an open file. The new one may have taken long to make, so it is kept too."""
    try:
        draft.replace(target)
    except PermissionError as error:
        if getattr(error, "winerror", None) not in _IN_USE or not target.exists():
            raise
        names = (target.with_stem(f"{target.stem} ({number})") for number in itertools.count(2))
        kept = draft.rename(next(name for name in names if not name.exists()))
        message = (
            "The file is open in another program, or is read-only, so it is unchanged. "
            f"The new one is saved beside it, as '{kept.name}'."
        )
        remedy = "To replace it, close it in the other program, such as Excel, and try again."
        raise refuse("file-in-use", message, remedy, str(target)) from None
