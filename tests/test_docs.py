"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import tomllib

import pytest

import dse
from dse.spec.study_file import checked
from dse.spec.study_spec import Spec
from tests.studies import EXAMPLES, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def examples(language):
    for page in PAGES:
        for place, code in enumerate(re.findall(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL)):
            yield pytest.param(code, id=f"{page.stem}-{place}")


def commands():
    """Simulations take minutes as the manual gives them; tests/simulation runs small ones."""
    for example in examples("sh"):
        lines = re.findall(r"^dse (?!app|simulate).*", example.values[0], re.MULTILINE)
        yield from (pytest.param(line, id=f"{example.id}-{line.split()[1]}") for line in lines)


@pytest.fixture
def workspace(request, tmp_path, monkeypatch):
    """An example's folder, with the checkout's `data` in it too."""
    example = "match-list" if "tutorial" in request.node.name else "samples"
    shutil.copytree(EXAMPLES / example, tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("line", list(commands()))
def test_command(line, workspace):
    words = shlex.split(line, comments=True)[1:]
    result = run(*words)
    assert result.exit_code == 0, result.stderr
    assert (workspace / words[words.index("--out") + 1]).stat().st_size if "--out" in words else result.stdout


@pytest.mark.parametrize("code", list(examples("python")))
def test_python(code, workspace, capsys):
    exec(code, {})  # noqa: S102 (our own manual)
    assert capsys.readouterr().out


@pytest.mark.parametrize("text", list(examples("toml")))
def test_study_file_keys(text):
    """An example may be a fragment, so only its keys and values are judged."""
    try:
        checked(Spec, tomllib.loads(text))
        problems = ()
    except dse.InputError as error:
        problems = error.problems
    assert [problem for problem in problems if problem.code == "unknown-key" or "input should" in problem.message] == []


@each_page
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
        path = page.parent / target
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], anchor


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "reference" / "commands.md").read_text()
    assert [name for name in dse.__all__ if not getattr(dse, name) or f"`{name}" not in manual] == []
