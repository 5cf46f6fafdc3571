import pytest

import dse
from dse.coverage.comparison import fit_all
from dse.coverage.settings import spec_in_force
from dse.spec.study_file import parse_spec, spec_text
from tests.studies import EXAMPLES, loaded

LISTS = '[lists]\nfile = "x.csv"\nfirst = "a"\nsecond = "b"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LISTS + "[ps]\nstrta = []", "Unknown key 'ps.strta'. Did you mean 'strata'"),
        (LISTS + "[localps]", "Did you mean 'local_ps'"),
        (LISTS + "cuont = 'n'", "Did you mean 'count'"),
        ("format = 2\n" + LISTS, "has format 2"),
        ("[lists", "not valid TOML"),
        ("", "needs a .p_sample. or .lists."),
        ("[p_sample]\nmatch = 'm'", "add a .census. or an .e_sample."),
        ("[p_sample]\n[census]", "give either 'match'"),
        (LISTS + "[covariates]\ncontinuous = ['a']\ncategorical = ['a']", "'a' is listed twice"),
        (LISTS + "[ps]\nstrata = 'age'", "ps.strata.*list"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(dse.InputError, match=f"study.toml: .*{message}"):
        parse_spec(text.encode(), "study.toml")


@pytest.mark.parametrize("folder", sorted(EXAMPLES.glob("*/")), ids=lambda folder: folder.name)
def test_the_settings_in_force_read_back_the_same(folder):
    spec = spec_in_force(loaded(folder), fit_all(loaded(folder))[0])
    assert spec.local_ps.p and spec.ps.min_sample == 100
    assert parse_spec(spec_text(spec).encode(), "study.toml") == spec
