"""Reading YAML as people write it, without YAML 1.1's surprises."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

import yaml

from wcs_core.matcher.read.tables.text import read_text
from wcs_core.support.errors import InputError

MAX_BYTES = 2**20
MAX_VALUES = 200_000
MAX_DEPTH = 30

_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "null": None, "~": None, "": None}


class _TextLoader(yaml.SafeLoader):
    """Leaves every scalar as text, and refuses a key that is given twice."""

    yaml_implicit_resolvers = {"<": yaml.SafeLoader.yaml_implicit_resolvers["<"]}  # noqa: RUF012

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen: set[Hashable] = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return node

    def construct_document(self, node: yaml.Node) -> Any:
        """Aliases can nest, so that a short file spells out more values than memory holds."""
        unseen, seen = [(node, 0)], 0
        while unseen:
            parent, depth = unseen.pop()
            children = [] if isinstance(parent, yaml.ScalarNode) else parent.value
            if isinstance(parent, yaml.MappingNode):
                children = [part for entry in children for part in entry]
            unseen += [(child, depth + 1) for child in children]
            if (seen := seen + len(children)) > MAX_VALUES or depth > MAX_DEPTH:
                raise RecursionError
        return super().construct_document(node)


def read_mapping(path: Path) -> dict[str, Any]:
    """Read a YAML or JSON file of keys, in any common encoding. Scalars stay text."""
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is too large for a config; the limit is {MAX_BYTES >> 20} MiB.")
    try:
        content = yaml.load(read_text(path), Loader=_TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = str(error.problem)
        if "'\\t'" in problem:
            problem = "YAML does not allow a tab here; use spaces"
        raise InputError(f"{path}{line}: {problem}.") from None
    except RecursionError:
        raise InputError(
            f"{path} is too large for a config: with its aliases spelt out, the limit is "
            f"{MAX_VALUES:,} values, nested {MAX_DEPTH} deep."
        ) from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} is not YAML: {str(error).splitlines()[0]}.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} must hold keys and values, such as `name: mine`.")
    return content


def typed(value: Any) -> Any:
    """Turn text into the numbers and truth values it spells: `1e-3` is 0.001 and `010` is 10."""
    if isinstance(value, Mapping):
        return {str(key): typed(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [typed(item) for item in value]
    if not isinstance(value, str):
        return value
    if _INTEGER.fullmatch(value):
        return int(value)
    if _DECIMAL.fullmatch(value):
        return float(value)
    return _WORDS.get(value.lower(), value)
