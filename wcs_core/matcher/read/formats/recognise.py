"""The one table of formats. What a file declares decides; its extension only where it cannot."""

import re
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from wcs_core.matcher.read.contents import ReadOptions, Source
from wcs_core.matcher.read.formats.array_nodes import read_array_file
from wcs_core.matcher.read.formats.arrays import array_format
from wcs_core.matcher.read.layouts.tabular import read_table_file
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.workbook import is_workbook
from wcs_core.support.errors import InputError

Test = Callable[[Source], bool]

_HEAD = 2**16
_XML = r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*+<(?:\w+:)?"
_NUMBER = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
_POINT_OR_HEADER = rf"\s*(?:{_NUMBER}[ \t,;]+){{2}}|(?i:[ \t]*x[ \t,;]+y)"
_SIF_RELATION = r"(?:pp|pd|pr|rc|cr|gl|pm|mp|interacts[-_ ]with)"
_GEPHI = "open it in Gephi or Cytoscape, and export GraphML"
_SAVE_POINTS = "save its points as PLY or CSV"


class Format(NamedTuple):
    """`shown` tests the content. A file with one of `suffixes` needs only to pass `fits`.

    A suffix is a guess, and so is `shown` unless the format `declares` itself.
    """

    shown: Test | None = None
    suffixes: tuple[str, ...] = ()
    fits: Test | None = None
    declares: bool = True


def _banner(pattern: str) -> Test:
    return lambda source: bool(re.match(pattern, source.text[:_HEAD]))


def _has(pattern: str) -> Test:
    return lambda source: bool(re.search(pattern, source.text, re.MULTILINE))


def _is_tgf(source: Source) -> bool:
    """Numbered nodes, then `#`, then edges among them."""
    if "#" not in source.text or not re.match(r"\s*\d", source.text):
        return False
    nodes, mark, edges = source.text.partition("\n#\n")
    ids = [line.split()[0] for line in nodes.split("\n") if mark and line.strip()]
    ends = {end for line in edges.split("\n") for end in line.split()[:2]}
    return len(set(ids)) == len(ids) > 1 and bool(ends) and ends <= set(ids)


def _is_qaplib(source: Source) -> bool:
    """A size, then two square matrices of that size."""
    found = re.match(r"\s*(\d{1,4})((?:[ \t]+\d+){0,2})\s*\n(.*)", source.text[:_HEAD])
    if not found or len(found[3].split()) < (
        4 if source.suffix != ".dat" else min(int(found[1]), 3)
    ):
        return False
    return len(source.text.split()) == 1 + len(found[2].split()) + 2 * int(found[1]) ** 2


def _is_metis(source: Source) -> bool:
    """Counts of nodes and edges, then a line of neighbours for each node."""
    found = re.match(r"(?:%.*\n)*+ *([1-9]\d*) +(\d+)( +[01]{1,3}(?: +\d+)?)? *\n", source.text)
    if (
        not found
        or len(found[1]) > 9
        or not 0 <= source.text.count("\n", found.end()) + 1 - int(found[1]) < 3
    ):
        return False
    widths = [len(line.split()) for line in source.text[found.end() :].split("\n")][: int(found[1])]
    ragged = len(set(widths) - {0}) > 1 or widths[0] > 3 or source.suffix in (".graph", ".metis")
    return ragged and (sum(widths) == 2 * int(found[2]) or (bool(found[3]) and max(widths) > 3))


# Each reader is `module.function` in this package, imported on use.
_READ = {
    "xml_graphs.read_graphml": Format(_banner(f"(?s){_XML}graphml"), (".graphml", ".xml")),
    "xml_graphs.read_gexf": Format(_banner(f"(?s){_XML}gexf"), (".gexf",)),
    "nested_graphs.read_gml": Format(
        _banner(r"(?:\s|#.*|(?i:creator|version|comment)[ \t].*)*+graph\s*\["), (".gml",)
    ),
    "nested_graphs.read_json": Format(_banner(r'\s*\{\s*"[^"]*"\s*:'), (".json", ".cyjs")),
    "line_graphs.read_adjacency_list": Format(
        _banner(r"#.*\n# GMT \w{3} \w{3} .*\n#"), (".adjlist",)
    ),
    "line_graphs.read_pajek": Format(
        _banner(r"(?i)(?:\s|%.*|\*network.*)*+\*vertices\s"), (".net", ".paj"), _has(r"^[ \t]*\*")
    ),
    "line_graphs.read_leda": Format(_banner(r"(?:\s|#.*)*+LEDA\.GRAPH")),
    "line_graphs.read_dimacs": Format(
        _banner(r"(?:\s|c.*)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t\d]*(?:\n|$)")
    ),
    "line_graphs.read_gspan": Format(
        _banner(r"\s*t[ \t]+(?:#|\d+[ \t]+\d).*(?:\s+v[ \t]+\S+[ \t]+\S.*){2}")
    ),
    "line_graphs.read_tgf": Format(_is_tgf, (".tgf",), _has(r"^[ \t]*#[ \t]*$"), False),
    "line_graphs.read_sif": Format(
        _banner(rf"(?:[^\t\n]+?[ \t]+{_SIF_RELATION}[ \t]+\S.*(?:\n|$)){{3}}"),
        (".sif",),
        _banner(r"(?!(?:.+[ \t]-?\d*\.\d+\s*\n){2})(?:.*\n)*?\S+[ \t]+\S+[ \t]+\S"),
        declares=False,
    ),
    "clouds.read_molecule": Format(
        _banner(rf"\s*\d+ *\n.*\n\s*[A-Z][a-z]?(?:[ \t]+{_NUMBER}){{3}}"),
        (".xyz", ".extxyz"),
        _banner(rf"\s*\d+ *\n(?!{_POINT_OR_HEADER}).*\n\s*\w+(?:[ \t]+{_NUMBER}){{3}}"),
    ),
    "clouds.read_landmarks": Format(_banner(r"(?:\s|//.*|version:.*)*+n_points:")),
    "clouds.read_scan": Format(None, (".xyz", ".pts", ".xyzrgb", ".xyzn")),
}
_REFUSED = {
    "a Graphviz DOT file; convert it with `gv2gml`": Format(
        _banner(
            r"(?si)(?:\s|//[^\n]*|#[^\n]*|/\*.*?\*/)*+(?:strict\s+)?(?:di)?graph\b[^{\n]*\s*\{(?!'|\})"
        ),
        (".dot", ".gv"),
    ),
    "a METIS graph; delete its first line, begin each other with its node's number, and name it "
    ".adjlist": Format(_is_metis, (".metis",), declares=False),
    "an LGL file; convert it with igraph: Graph.Read_Lgl(file).write_graphml(new)": Format(
        _banner(rf"(?:# \S+\n(?:[^\s#,;]+\n|[A-Za-z][^\s,;]* {_NUMBER}\n)+){{2}}"),
        (".lgl",),
        _banner(r"\s*#"),
        declares=False,
    ),
    "a QAPLIB instance, with two matrices; save each as a file of its own, the second as its "
    "largest entry minus each entry": Format(_is_qaplib, declares=False),
    f"an XGMML file; {_GEPHI}": Format(_banner(rf"(?s){_XML}graph\s"), (".xgmml",)),
    "a web page, not the file that it shows; download the raw file": Format(
        _banner(f"(?si){_XML}html")
    ),
    "a Git LFS pointer, not the file that it stands for; fetch that with `git lfs pull`": Format(
        _banner(r"version \S+git-lfs\S+\noid ")
    ),
    "a GXL file; convert it with `gxl2gv` and then `gv2gml`": Format(_banner(f"(?s){_XML}gxl")),
    f"a Cytoscape CX file; {_GEPHI}": Format(
        _banner(r'\s*\[\s*\{\s*"(?:numberVerification|CXVersion|metaData)"')
    ),
    "a list in JSON or Python's notation; save it as CSV, without the brackets": Format(
        _banner(r"\s*\[\s*[\[({]|(?:[(\[][^()\[\]\n]+,[^()\[\]\n]+[)\]],? *(?:\n|$)){3}")
    ),
    "an IPAC or DAOPHOT table; save it as CSV with astropy's Table.read and Table.write": Format(
        _banner(r"(?:\\.*\n)*+(?:\|.*\| *\n){2,4} |(?:#.*\n)*?#N .*\n#U ")
    ),
    "a TNTP network; delete the lines above its header, and the ~ and ; marks": Format(
        _banner(r"<NUMBER OF ZONES>")
    ),
    "a DIMACS file of coordinates; delete its c and p lines, and give --columns 3,4": Format(
        _banner(r"(?:\s|c.*)*+p aux sp co ")
    ),
    f"a UCINET DL file; {_GEPHI}": Format(_banner(r"(?i)\s*dl[\s,]+n[rc]?\s*=")),
    f"a GDF file; {_GEPHI}": Format(_banner(r"(?i)\s*nodedef>")),
    f"a Tulip file; {_GEPHI}": Format(_banner(r"\s*\(tlp\s")),
    "a graph6 or sparse6 file; convert it with NetworkX's read_graph6 or read_sparse6": Format(
        _banner(r">>(?:di)?(?:graph|sparse)6<<"), (".g6", ".s6")
    ),
    "a TSPLIB instance; save its NODE_COORD_SECTION as a table of name, x and y": Format(
        _banner(r"(?:[A-Z_]+ *:.*\n){2,}(?:NODE_COORD|EDGE_WEIGHT)_SECTION")
    ),
    f"a PCD point cloud; {_SAVE_POINTS}": Format(_banner(r"# \.PCD")),
    f"a mesh; {_SAVE_POINTS}": Format(_banner(r"C?N?OFF\s+\d+ \d+ \d"), (".obj", ".off", ".stl")),
    "a molecule file; convert it to XYZ with Open Babel": Format(
        None, (".sdf", ".mol2", ".pdb", ".mol")
    ),
    "a pickle, and pickles are not read; save an edge list or GraphML": Format(
        None, (".pkl", ".pickle", ".gpickle")
    ),
}
# These have no banner, so --format can name them.
_NAMED = {"sif": "line_graphs.read_sif", "adjlist": "line_graphs.read_adjacency_list"}


def read_nodes(argument: str | Path, options: ReadOptions) -> Nodes:
    """Read a graph or points, as a table by default. Refuse a known format that has no reader."""
    source = Source(argument, options)
    reader = read_array_file if array_format(source) else read_table_file
    if not (array_format(source) or is_workbook(source.data)) and (name := _format_of(source)):
        if name in _REFUSED:
            hint = "" if _REFUSED[name].declares else " If it is a table, give --format."
            raise InputError(f"{source.path} is {name}.{hint}")
        module, function = name.split(".")
        reader = getattr(import_module(f"{__package__}.{module}"), function)
    return replace(reader(source), source=str(argument), is_file=True)


def _format_of(source: Source) -> str | None:
    if re.match(rb"(\xef\xbb\xbf)?\s*ply\s+(format|comment)\s", source.data):
        return "clouds.read_ply"
    chosen = source.options.format
    if chosen in _NAMED:
        return _NAMED[chosen]
    formats = _READ | _REFUSED
    for name, (shown, _, _, declares) in formats.items():
        if shown and (declares or not chosen) and shown(source):
            return name
    for name, (_, suffixes, fits, _) in formats.items():
        agrees = not chosen or (chosen == "points" and name.startswith("clouds"))
        if agrees and source.suffix in suffixes and (fits is None or fits(source)):
            return name
    return None
