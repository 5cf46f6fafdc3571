"""Whole studies from untidy files, from uploads, and from a census too large for memory."""

import gzip
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w

import dse
from dse.intake import large_census
from dse.intake.loading import from_sources, read_study, rebuilt
from dse.problems import InputError
from dse.reading import Source, limits
from dse.reading.formats import streaming
from dse.spec.study_file import describe, parse_spec, spec_text
from tests.files import statistical, text, workbook
from tests.studies import REFERENCE, codes, loaded, numbers, parts_of

CLEAN = REFERENCE / "clustered"


def same(study, other):
    ours, theirs = (dse.PS().fit(one).table("state") for one in (study, other))
    return list(ours["state"]) == list(theirs["state"]) and np.allclose(numbers(ours), numbers(theirs), rtol=1e-10)


def saved(folder, **sections):
    """The clean study, but for the sections given: each as a file's content, and keys."""
    shutil.copytree(CLEAN, folder, dirs_exist_ok=True)
    description = tomllib.loads((CLEAN / "study.toml").read_text())
    for role, (content, keys) in sections.items():
        description[role] = {key: value for key, value in (description[role] | keys).items() if value}
        (folder / description[role]["file"]).write_bytes(content)
    (folder / "study.toml").write_text(tomli_w.dumps(description))
    return folder / "study.toml"


def test_untidy_files_give_the_clean_result(tmp_path):
    p, e, census = parts_of(CLEAN)[1].values()
    p = p.assign(match=p["match"].map({1: "M", 0: "NM"}), tenure=p["tenure"].str.upper() + " ")
    p = p.assign(stratum=p["stratum"].str.lower(), cluster=p["cluster"].map("{:03}".format)).rename(columns=str.title)
    e = e.assign(state=e["state"].astype(int), correct=e["correct"] == 1)
    top = census["age"].max()
    census["age"] = census["age"].astype(str).replace({"0": "<1", str(top): f"{top}+"})
    ending = f"Total,,,,,{census['count'].sum()}\n\nSource: the census\n"
    path = saved(
        tmp_path,
        p_sample=(text(p, "utf-16", sep=";", decimal=","), {"status_codes": {"match": {"M": 1, "NM": 0}}}),
        e_sample=(workbook("xlsxwriter", other=e.head(), E=e), {"sheet": "E"}),
        census=(b"Census counts\n\n" + text(census) + ending.encode(), {}),
    )
    study = dse.load(path)
    assert same(study, loaded(CLEAN))
    merged = {problem.column for problem in study.problems if problem.code == "labels-merged"}
    assert merged == {"Tenure", "state", "stratum", "cluster"}
    assert {"header-matched", "open-ended", "skipped-totals", "skipped-titles"} <= codes(study.problems)
    assert parse_spec(spec_text(study.spec).encode(), "study.toml") == study.spec
    assert rebuilt(study, describe(study.spec)).problems == study.problems

    other_sheet = describe(study.spec)
    other_sheet["e_sample"]["sheet"] = "other"
    assert len(rebuilt(study, other_sheet).tables["e_sample"].frame) == 5


def test_value_labels_carry_over_to_a_file_of_bare_codes(tmp_path):
    p, _, census = (frame.assign(sex=frame["sex"].map({"F": 1, "M": 2})) for frame in parts_of(CLEAN)[1].values())
    labelled = statistical("dta", p, variable_value_labels={"sex": {1: "F", 2: "M"}})
    study = dse.load(saved(tmp_path, p_sample=(labelled, {}), census=(text(census), {})))
    assert same(study, loaded(CLEAN)) and list(study.variables["sex"].levels) == ["F", "M"]
    assert "codes-labelled" in codes(study.problems)


def test_a_total_under_a_name_of_its_own_is_left_out(tmp_path):
    census = parts_of(CLEAN)[1]["census"]
    nation = census.groupby(["age", "group", "sex", "tenure"], as_index=False)["count"].sum().assign(state="Ruritania")
    content = text(pd.concat([census, nation]))
    study = dse.load(saved(tmp_path, census=(content, {})))
    assert same(study, loaded(CLEAN)) and study.tables["census"].left_out == {"they are totals": len(nation)}
    kept = dse.load(saved(tmp_path, census=(content, {"totals": "keep"})))
    assert kept.census.count.sum() == 2 * census["count"].sum()


def test_ages_cut_off_in_one_file_alone_draw_a_warning(tmp_path):
    census = parts_of(CLEAN)[1]["census"]
    census["age"] = census["age"].astype(str).where(census["age"] < 75, "75+")
    assert "uneven-top" in codes(dse.load(saved(tmp_path, census=(text(census), {}))).problems)


def test_frames_take_status_codes_too():
    frame = pd.DataFrame({"a": [1, 2, 1], "b": ["no", "yes", "yes"], "n": [20, 30, 60]})
    lists = {"first": "a", "second": "b", "count": "n", "status_codes": {"a": {"2": 0}}}
    study = dse.from_frames({"lists": lists}, lists=frame)
    assert dse.PS().fit(study).table()["estimate"][0] == pytest.approx(80 * 90 / 60)


@pytest.mark.parametrize("key", ["file", "catalog"])
def test_an_uploaded_study_cannot_name_a_path(tmp_path, monkeypatch, key):
    content = b"a,b\n1,1\n1,0\n0,1\n"
    (tmp_path / "private.csv").write_bytes(content)
    monkeypatch.chdir(tmp_path)
    for name in (str(tmp_path / "private.csv"), "private.csv", f"../{tmp_path.name}/private.csv"):
        lists = {"file": "mine.csv", "first": "a", "second": "b"} | {key: name}
        spec = parse_spec(tomli_w.dumps({"lists": lists}).encode(), "study.toml")
        with pytest.raises(InputError, match="was not uploaded"):
            from_sources(spec, {"mine.csv": Source("mine.csv", content)})


@pytest.fixture
def stream_all(monkeypatch):
    def start():
        monkeypatch.setattr(large_census, "STREAM_FROM", dict.fromkeys(large_census.STREAM_FROM, 0))
        monkeypatch.setattr(streaming, "PIECE_BYTES", 2**17)

    return start


@pytest.fixture
def persons():
    census = parts_of(CLEAN)[1]["census"]
    random = np.random.default_rng(1)
    rows = census.sample(2000, random_state=random).sample(15_000, replace=True, random_state=random)
    rows = rows.rename(columns={"sex": "SEX"}).reset_index(drop=True)
    flags = {'imputed"; --': (random.random(len(rows)) < 0.02) * 1, "remark": 'two\n"lines"'}
    return rows.assign(count=rows["count"] + 1, **flags)


def dressed(frame):
    total = f",,,,,{frame['count'].sum()},,Total\nNote: provisional\n"
    return b"Census\n\n" + text(frame) + total.encode()


@pytest.mark.parametrize("count", ["count", None])
@pytest.mark.parametrize(
    "write", [pd.DataFrame.to_parquet, dressed, lambda frame: gzip.compress(text(frame, "utf-16", sep="\t"), 1)]
)
def test_a_streamed_census_gives_the_same_study(tmp_path, stream_all, persons, write, count):
    keys = {"file": "census [1]'s.dat", "count": count, "imputed": 'imputed"; --'}
    path = saved(tmp_path, census=(write(persons), keys))
    whole = dse.load(path)
    stream_all()
    streamed = dse.load(path)
    ours, theirs = streamed.tables["census"], whole.tables["census"]
    assert len(ours.frame) < 3000 and ours.row_count == theirs.row_count == len(persons)
    assert (ours.checksum, ours.skipped, streamed.spec) == (theirs.checksum, theirs.skipped, whole.spec)
    assert streamed.census.imputed.sum() == persons['imputed"; --'].sum()
    assert same(streamed, whole) and same(rebuilt(streamed, describe(streamed.spec)), whole)
    assert codes(streamed.problems) == codes(whole.problems) | {"streamed"}


@pytest.mark.parametrize("write", [pd.DataFrame.to_parquet, text])
def test_a_streamed_census_has_the_same_faults(tmp_path, stream_all, persons, write):
    persons.loc[[7, 14_000], "tenure"] = None
    persons.loc[9_000, "count"] = -1
    path = saved(tmp_path, census=(write(persons), {}))

    def faults():
        with pytest.raises(InputError) as error:
            dse.load(path)
        return {problem for problem in error.value.problems if problem.severity == "error"}

    expected = faults()
    stream_all()
    assert faults() == expected and {problem.column for problem in expected} == {"tenure", "count"}


@pytest.mark.parametrize("write", [pd.DataFrame.to_parquet, text])
def test_a_streamed_census_of_too_many_distinct_rows_is_refused(tmp_path, stream_all, persons, write, monkeypatch):
    stream_all()
    monkeypatch.setattr(limits, "DISTINCT_ROWS", 100)
    with pytest.raises(InputError, match="too many combinations"):
        dse.load(saved(tmp_path, census=(write(persons), {})))


def test_a_study_that_lets_go_of_its_files_gives_the_same_figures():
    path = dse.example_folder("samples") / "study.toml"
    whole, light = dse.load(path), read_study(path, keep_files=False)
    assert all(table.source for table in whole.files.values())
    assert not any(table.source for table in (*light.files.values(), *light.tables.values()))
    pd.testing.assert_frame_equal(dse.compare(light, methods=["ps"]), dse.compare(whole, methods=["ps"]))
