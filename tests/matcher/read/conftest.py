from dataclasses import replace

import pytest
from hypothesis import HealthCheck, settings
from scipy.sparse import issparse

from wcs_core import read_graph
from wcs_core.matcher.pose.choosing import weigh

settings.register_profile(
    "seeded",
    max_examples=200,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


@pytest.fixture
def write(tmp_path):
    """Save text or bytes under a name, and return the path."""

    def save(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def load():
    """Read a graph or point file, with its weights as a dense matrix."""

    def read_dense(path, **flags):
        (nodes,), _ = weigh([read_graph(path, **flags)])
        return replace(nodes, weights=nodes.weights.toarray()) if issparse(nodes.weights) else nodes

    return read_dense


@pytest.fixture
def read(write, load):
    """Read text or bytes as a graph or point file."""
    return lambda content, name="input.csv", **flags: load(write(content, name), **flags)
