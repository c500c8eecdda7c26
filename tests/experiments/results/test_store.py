import pyarrow as pa
import pytest

from wcs_core.experiments.processes.faults import SweepError
from wcs_core.experiments.results.store import ChunkStore, make_chunk, trial_key

SCHEMA = pa.schema({"accuracy": pa.float64()})
KEYS = [trial_key(str(number), "code") for number in range(4)]


def chunk_of(*numbers):
    rows = [{"accuracy": number / 10} for number in numbers]
    return make_chunk([KEYS[number] for number in numbers], rows, SCHEMA, {"cpu": "test"})


def contents(store, wanted=KEYS):
    return {
        KEYS.index(key): row["accuracy"]
        for chunk in store.find(wanted)
        for key, row in zip(chunk.keys, chunk.results.to_pylist(), strict=True)
    }


@pytest.fixture
def store(tmp_path):
    store = ChunkStore(tmp_path / "store")
    store.add(chunk_of(0, 1))
    store.add(chunk_of(2))
    return store


def test_finds_only_the_wanted_results(store):
    assert contents(store, KEYS[1:]) == {1: 0.1, 2: 0.2}
    assert contents(store, [trial_key("1", "other code")]) == {}


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:-1], lambda b: b[:-20] + bytes([b[-20] ^ 1]) + b[-19:]],
    ids=["emptied", "truncated", "one bit flipped"],
)
def test_damaged_chunk_is_discarded_and_the_rest_kept(store, damage):
    others = set(store.folder.iterdir())
    store.add(chunk_of(3))
    (victim,) = set(store.folder.iterdir()) - others
    victim.write_bytes(damage(victim.read_bytes()))
    assert contents(store) == {0: 0.0, 1: 0.1, 2: 0.2}
    assert store.discarded == 1
    assert not victim.exists()


@pytest.mark.parametrize("name", ["notes.txt", "mine.v1.arrow", ".mine.partial"])
def test_reading_and_clearing_leave_other_files_alone(store, name):
    (store.folder / name).touch()
    assert len(contents(store)) == 3
    assert store.clear() == 2
    assert [path.name for path in store.folder.iterdir()] == [name]


def test_unusable_folder_is_named(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(SweepError, match=r"Cannot write to .*taken"):
        ChunkStore(tmp_path / "taken").add(chunk_of(0))
