import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness import DATA
from mortality.core.errors import MortalityError
from mortality.sources.dav import built_in
from mortality.tables.frames import from_frame, to_frame
from mortality.tables.joining import trimmed
from mortality.tables.table import Table
from mortality.versions.manifest import content_hash
from mortality.versions.store import Store, folder_name

ROWS = to_frame(Table.period({"M": (60, np.array([0.1, 0.5, 1.0]))}))


@pytest.fixture
def sample(tmp_path):
    return Store(shutil.copytree(DATA / "format_1", tmp_path / "tables"))


def test_format_1_opens_whole(sample):
    first, second = sample.versions()
    assert first.rows()[["qx", "lx"]].to_numpy().tolist() == [[0.1, 100000], [0.5, 90000], [1, 45000]]
    assert second.table().rates("M", 60, 2001) == pytest.approx(0.098)
    for version in first, second:
        assert content_hash(version.rows(), version.manifest["base_year"]) == version.manifest["content_hash"]


def test_rows_give_the_same_table_and_hash_in_any_order():
    table = built_in("dav2004r_first_select", 2003)
    rows = to_frame(table)
    shuffled = rows.sample(frac=1, random_state=1)
    back = from_frame(shuffled, 1999)
    assert np.array_equal(back.q, table.q)
    assert (back.durations, back.first_year) == (table.durations, 1999)
    assert content_hash(shuffled, 1999) == content_hash(rows, 1999) != content_hash(rows, 2000)


@given(st.integers(0, 2**32), st.sampled_from([None, 2000]))
def test_a_trimmed_table_is_what_its_rows_give_back(seed, first_year):
    random, shape = np.random.default_rng(seed), (3, 4, 5 if first_year else 1, 6)
    q = random.random(shape)
    for axis, size in enumerate(shape):
        np.moveaxis(q, axis, 0)[random.permutation(size)[: random.integers(size)]] = np.nan
    table = Table(("U", "F", "M"), 20, q, (2, 0, 1), first_year)
    ours, theirs = trimmed(table), from_frame(to_frame(table))
    assert np.array_equal(ours.q, theirs.q, equal_nan=True)
    assert vars(ours) | {"q": None} == vars(theirs) | {"q": None}


def test_rounding_noise_is_no_change_but_anything_more_is(tmp_path):
    version = Store(tmp_path).add("t", 1, ROWS, None, {})
    assert version.holds(ROWS.assign(qx=ROWS["qx"] * (1 - 1e-14)), None)
    assert not version.holds(ROWS.assign(qx=ROWS["qx"] * (1 - 1e-8)), None)
    assert not version.holds(ROWS.assign(age=ROWS["age"] + 1), None)
    assert not version.holds(ROWS, 2000)


def edit_manifest(folder, **changes):
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: ROWS.to_parquet(folder / "rates.parquet"), "rates.parquet is missing or was altered"),
        (lambda folder: edit_manifest(folder, base_year=1990), "manifest.json was altered"),
        (lambda folder: edit_manifest(folder, format_version=2), "has format 2"),
        (lambda folder: (folder / "manifest.json").unlink(), "missing or damaged"),
        (lambda folder: folder.rename(folder.with_name("v0003")), "Move it back"),
        (shutil.rmtree, "version 1 is missing"),
    ],
)
def test_damage_is_detected(sample, damage, message):
    damage(sample.folder("sample", 1))
    with pytest.raises(MortalityError, match=message):
        sample.versions()


def test_writers_that_share_a_folder_take_turns(tmp_path):
    def publish(year):
        store = Store(tmp_path)
        with store.locked():
            store.add("t", len(store.versions()) + 1, ROWS, year, {})

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(publish, range(2000, 2008)))
    assert sorted(version.manifest["base_year"] for version in Store(tmp_path).versions()) == list(range(2000, 2008))


@given(st.text(min_size=1))
def test_any_name_gives_a_plain_folder_of_its_own(name):
    assert set(folder_name(name)) <= set("abcdefghijklmnopqrstuvwxyz0123456789_-")
    assert folder_name(name + "a") != folder_name(name + "A")
