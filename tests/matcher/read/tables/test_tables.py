"""The table reader, on files as people save them and on noise."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wcs_core.matcher.read.file_limits import MAX_FILE_BYTES
from wcs_core.matcher.read.tables import delimited
from wcs_core.matcher.read.tables.table import read_number_columns, read_table
from wcs_core.matcher.read.tables.text import read_text
from wcs_core.support.errors import InputError

CLEAN = "source,target,weight\n007,NA,1.5\nNA,Zoë,0.001\nZoë,007,1200.25\nZoë,7,3\n"
SEMICOLONS = CLEAN.replace(",", ";")
BODY = CLEAN.split("\n", 1)[1]
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "one decomposed accent": CLEAN.replace("ë", "e\u0308", 1),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "commas padded with tabs": CLEAN.replace(",", ",\t"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "decimal commas, no header": BODY.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": BODY.replace(",", " ").replace(".", ","),
    "thousands points": SEMICOLONS.replace(".", ",").replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200.25", '"1,200.25"'),
    "exponent": CLEAN.replace("0.001", "1e-3"),
    "header in capitals": "SOURCE,Target,Weight (km)\n" + BODY,
    "header in other words": "von,nach,Länge\n" + BODY,
    "header in a comment": "# weight to from\n1.5 NA 007\n.001 Zoë NA\n1200.25 007 Zoë\n3 7 Zoë",
    "no header": BODY,
    "title": "Roads, as surveyed\n\n" + CLEAN,
    "title padded by a spreadsheet": "Roads;;\n;;\n" + SEMICOLONS,
    "title, no header": "Roads\n" + BODY,
    "title and spaces": "Roads of the village in 2024\n" + BODY.replace(",", " "),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "padded cells": CLEAN.replace(",", " , ").replace("\n", " \n "),
    "empty outer columns": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "declared separator": "sep=;\n" + SEMICOLONS,
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_saved_forms_give_the_clean_graph(read, content):
    graph = read(content)
    assert graph.names == ["007", "NA", "Zoë", "7"]
    upper = np.zeros((4, 4))
    upper[0, 1], upper[1, 2], upper[0, 2], upper[2, 3] = 1.5, 0.001, 1200.25, 3
    np.testing.assert_array_equal(graph.weights, upper + upper.T)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        ("\n,,\n", "no rows of data"),
        ("source,target,weight\n", "header but no rows"),
        (CLEAN + 'a,"b,1\n', "line 6: a quotation mark is never closed"),
        (CLEAN + "a,b,1,5\n", "line 6: found 4 cells where 3"),
        (CLEAN + "a,b,\n", "line 6: column 3 is empty"),
        (CLEAN + "a,b,nan\n", "line 6: column 3 holds 'nan'"),
        (CLEAN + "a,b,1_0\n", "line 6: column 3 holds '1_0'"),
        (CLEAN + "a;b;1\n", "line 6: this line uses another separator"),
        ("a\tb\t1,200\nb\tc\t2,400\n", "line 1: the comma in '1,200'.*--decimal"),
        ("a;b;1,5\nb;c;2.400\n", "different decimal marks.*--decimal"),
        ("name,x,y\na,1,2\nb,3,4\nTotal,4,6\n", "line 4: this is a row of totals"),
        ("Москва,Тверь,1\n".encode("cp1251"), "its encoding.*--encoding"),
        ("é,b,1\n".encode() + b"b,\xe9,2\n", "its encoding is mixed"),
        (b"PK\x03\x04workbook", "zip archive.*save CSV"),
        (bytes(range(256)), "binary data"),
    ],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_flags_settle_numbers_and_encodings(read):
    table = "a\tb\t1,200\nb\tc\t2,400\n"
    assert read(table, decimal=",").weights.max() == 2.4
    assert read(table, decimal=".").weights.max() == 2400
    assert read("Москва,Тверь,1\n".encode("cp1251"), encoding="cp1251").names[1] == "Тверь"


def test_valid_utf8_is_never_taken_for_another_encoding(read):
    assert read("IL-1β,TNF-α,1\nx²,A→B,2\n").names == ["IL-1β", "TNF-α", "x²", "A→B"]


def test_guesses_are_announced(read, caplog):
    read(("Roads\n" + BODY + "Zoë,na,2\n").encode("cp1252"))
    for note in ("Windows-1252", "as a title, from 'Roads'", "'NA' and 'na'"):
        assert note in caplog.text


def test_number_columns_go_by_header_or_by_position(write):
    roles = {"x": ("x",), "y": ("y",)}
    for content in ("Y;note;X\n2,5;a;1e-3\n", "1e-3 2.5\n"):
        assert read_number_columns(write(content), roles).tolist() == [[0.001, 2.5]]
    with pytest.raises(InputError, match="expected a header that names x, y"):
        read_number_columns(write("1,2,3\n"), roles)


def test_size_limits(write, monkeypatch):
    path = write("")
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_text(path)
    monkeypatch.setattr(delimited, "MAX_CELLS", 10)
    for separator in ", ":
        with pytest.raises(InputError, match="limit of 10 cells"):
            read_table(write(separator.join("1" * 20)))


seeded = settings.get_profile("seeded")
names = st.sampled_from(["007", "NA", "1e3", "true", "=1+1", "-"]) | st.text(
    "abZé019 ,;\"'=.", min_size=1, max_size=6
).map(str.strip).filter(lambda name: name.strip(',; "'))


@seeded
@given(
    edges=st.dictionaries(
        st.frozensets(names, min_size=2, max_size=2).map(lambda ends: tuple(sorted(ends))),
        st.floats(-1e9, 1e9, allow_nan=False).filter(bool),
        min_size=1,
        max_size=8,
    ),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    ending=st.sampled_from(["\n", "\r\n", "\r\n\r\n"]),
    decimal_comma=st.booleans(),
    title=st.booleans(),
)
def test_what_a_csv_writer_saves_is_read_back(
    read, edges, separator, encoding, ending, decimal_comma, title
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=ending)
    writer.writerows([["Survey"]] * title + [["Source", "Target", "Weight"]])
    mark = "," if decimal_comma and separator == ";" else "."
    writer.writerows([*ends, repr(weight).replace(".", mark)] for ends, weight in edges.items())
    graph = read(text.getvalue().encode(encoding))
    rows = graph.rows_by_name()
    assert set(rows) == {name for ends in edges for name in ends}
    assert {(a, b): graph.weights[rows[a], rows[b]] for a, b in edges} == edges
    assert np.count_nonzero(graph.weights) == 2 * len(edges)


PIECES = [*',,,;\t |\n\n\n"#%.-0123a\0é', "1.5", "inf", "x", "y", "source", "target", "{}", "sep="]


@seeded
@given(
    content=st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=40).map("".join),
    kind=st.sampled_from([None, "edges", "matrix", "points"]),
    header=st.sampled_from([None, True, False]),
)
def test_noise_gives_a_valid_result_or_a_clear_error(read, content, kind, header):
    try:
        nodes = read(content, format=kind, header=header)
    except InputError as error:
        assert "input.csv" in str(error) and "\n" not in str(error)
        return
    values = nodes.points if nodes.weights is None else nodes.weights
    assert len(set(nodes.names)) == len(values) > 0
    assert np.isfinite(values).all()
