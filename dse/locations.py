"""Where the dashboard's own files are: beside the package in a checkout, inside it in a wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# An editable install leaves a stale copy in site-packages, but then this file is the checkout's.
HOME = _PACKAGE / "_dashboard" if (_PACKAGE / "_dashboard").is_dir() else _PACKAGE.parent
APP = HOME / "app.py"
DATA = HOME / "data"
# The environment variable in which `dse app` names the study that visitors start with.
STUDY_VARIABLE = "DSE_STUDY"
