import pandas as pd
import pytest

from wcs_core.experiments.results import table_format
from wcs_core.experiments.results.table_format import read_table, write_table
from wcs_core.support.errors import InputError

FRAME = pd.DataFrame({"method": ["sm", "ga"], "accuracy": [0.5, None]})


def test_round_trip_with_provenance(tmp_path):
    write_table(FRAME, tmp_path / "t.parquet", {"seed": 7})
    frame, provenance = read_table(tmp_path / "t.parquet")
    pd.testing.assert_frame_equal(frame, FRAME)
    assert provenance["config"] == {"seed": 7}
    assert provenance["packages"]["pandas"] == pd.__version__
    assert all(provenance[key] for key in ("commit", "cpu", "created", "computed_on"))


def test_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(table_format, "FORMAT_VERSION", 99)
        write_table(FRAME, tmp_path / "t.parquet", {})
    with pytest.raises(InputError, match=r"format version 99.*upgrade"):
        read_table(tmp_path / "t.parquet")


def test_foreign_damaged_and_missing_files_are_explained(tmp_path):
    path = tmp_path / "t.parquet"
    with pytest.raises(InputError, match="cannot be read"):
        read_table(path)
    FRAME.to_parquet(path)
    with pytest.raises(InputError, match="no format version"):
        read_table(path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(InputError, match="cannot be read"):
        read_table(path)


def test_failed_write_keeps_the_old_table(tmp_path):
    path = tmp_path / "t.parquet"
    write_table(FRAME, path, {})
    table = table_format.pa.Table.from_pandas(FRAME)

    def parts():
        yield table
        raise OSError("full")

    with pytest.raises(OSError, match="full"):
        table_format.write_parts(parts(), table.schema, path, {}, [])
    assert list(tmp_path.iterdir()) == [path]
    pd.testing.assert_frame_equal(read_table(path)[0], FRAME)
