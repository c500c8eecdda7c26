"""Read an array file as the matrix, edge list or point list that it is."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.columns import Column
from wcs_core.matcher.read.contents import Source
from wcs_core.matcher.read.formats.arrays import array_table, dense, read_array
from wcs_core.matcher.read.layouts.edge_list import read_edge_list
from wcs_core.matcher.read.layouts.edge_roles import edge_rows
from wcs_core.matcher.read.layouts.matrix_table import (
    matrix_nodes,
    rectangle_nodes,
)
from wcs_core.matcher.read.layouts.table_kind import (
    kind_by_cells,
)
from wcs_core.matcher.read.layouts.tabular import read_table_nodes
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.errors import InputError


def read_array_file(source: Source) -> Nodes:
    """Read a square array as a matrix, and 2 or 3 columns as points or edges."""
    path, options, array = source.path, source.options, read_array(source)
    rows, columns = array.shape
    if options.columns:
        return read_table_nodes(
            array_table(path, dense(path, array)), replace(options, header=False)
        )
    if rows == columns and options.format in (None, "matrix"):
        if isinstance(array, np.ndarray):
            return matrix_nodes(path, dense(path, array), None, options)
        if (weights := csr_array(array)).nnz == array.nnz:
            weights.eliminate_zeros()
            return matrix_nodes(path, weights, None, options)
        ends, weight = np.column_stack(array.coords), [Column("weight", array.data)]
        edges = edge_rows(ends, options.directed is not False, weight)
        return Nodes("adjacency matrix", range(rows), edges=edges)
    if options.format == "matrix":
        return rectangle_nodes(path, dense(path, array), None, None, options)
    if columns not in (2, 3):
        raise InputError(
            f"{path} holds a {rows}x{columns} array, but an adjacency matrix is square (unless "
            "--format matrix makes rows and columns different nodes), and a list of points or "
            "edges has 2 or 3 columns, or those that --columns numbers."
        )
    values, kind = dense(path, array), options.format
    if kind == "edges" or not (kind or (values[:, :2] % 1).any()):
        table, options = array_table(path, values), replace(options, header=False)
        if (kind or kind_by_cells(table, options)) == "edges":
            return read_edge_list(table, options)
    check_nodes(path, rows)
    return Nodes(f"list of {columns}-D points", range(rows), points=values)
