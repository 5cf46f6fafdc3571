"""The manual's examples run and print what it shows, its generated pages are current, and its links lead somewhere."""

import ast
import doctest
import json
import re
import shlex
import shutil
import tomllib

import pytest

import dse
from docs.tools import pages as generated
from dse.spec.study_file import checked
from dse.spec.study_spec import Spec
from tests.studies import EXAMPLES, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def examples(language):
    """Those of the generated pages are the docstrings', which have their own test."""
    for page in (page for page in PAGES if page.name not in generated.PAGES):
        for place, code in enumerate(re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)):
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


@pytest.mark.parametrize("session", list(examples("console")))
def test_a_command_prints_what_is_shown(session, workspace):
    """The page may stop short of the footnotes."""
    line, *shown = session.splitlines()
    printed = run(*shlex.split(line.removeprefix("$ dse "))).stdout.splitlines()
    assert shown
    assert [row.rstrip() for row in printed[: len(shown)]] == shown


@pytest.mark.parametrize("code", list(examples("python")))
def test_python(code, workspace, capsys):
    exec(code, {})  # noqa: S102 (our own manual)
    assert capsys.readouterr().out


@pytest.mark.parametrize("session", list(examples("pycon")))
def test_python_prints_what_is_shown(session, workspace):
    test = doctest.DocTestParser().get_doctest(session, {}, "manual", None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test)
    assert attempted
    assert not failed


def test_the_notebook_runs_and_shows_what_it_says():
    cells = json.loads((ROOT / "docs" / "notebook.ipynb").read_text("utf-8"))["cells"]
    names = {}
    for source in ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"):
        *steps, last = map(ast.unparse, ast.parse(source).body)
        exec("\n".join([*steps, f"shown = {last}"]), names)  # noqa: S102 (our own manual)
        assert hasattr(names["shown"], "_repr_html_"), last
    young = names["table"].query("age == '18–29'").set_index("method")
    gap = young.loc["spline", "undercount_pct"] - young.loc["no age", "undercount_pct"]
    assert gap > 3 * young.loc["no age", "undercount_pct_se"]
    assert "borrowed rates" in young.loc["no age", "note"]


@pytest.mark.parametrize("text", list(examples("toml")))
def test_study_file_keys(text):
    """An example may be a fragment, so only its keys and values are judged."""
    try:
        checked(Spec, tomllib.loads(text))
        problems = ()
    except dse.InputError as error:
        problems = error.problems
    assert [problem for problem in problems if problem.code == "unknown-key" or "input should" in problem.message] == []


def prose_of(page):
    """Without code and formulas, whose brackets are no links."""
    return re.sub(r"```.*?```|`[^`\n]+`(?!\])|\$\$.*?\$\$|\$[^$\n]+\$", "", page.read_text("utf-8"), flags=re.DOTALL)


@each_page
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], anchor


@pytest.mark.parametrize("name", generated.PAGES)
def test_a_generated_page_is_current(name):
    assert (generated.REFERENCE / name).read_text("utf-8") == generated.text_of(name), "run `make reference`"


def test_every_study_key_is_described():
    definitions = Spec.model_json_schema()
    sections = [definitions, *definitions["$defs"].values()]
    keys = [(key, about) for section in sections for key, about in section["properties"].items()]
    assert len(keys) > 100
    assert [key for key, about in keys if not about.get("description")] == []
