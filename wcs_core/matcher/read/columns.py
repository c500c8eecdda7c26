"""An attribute of the nodes or of the edges, whichever file or library it comes from."""

import logging
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.model.limits import MAX_MAGNITUDE
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

# Describes the node or edge in a row, for a message.
Owner = Callable[[int], str]

KIND_NAMES = re.compile(
    r".*(type|kind)(id)?|(edge)?(rel|relation|predicate|layer|category|class)(id)?"
)
WEIGHT_KEYS = ("weight", "weights", "edgeweight", "w", "distance", "dist", "length", "value")
NODE_NAME_KEYS = ("node", "name", "id", "nodeid", "vertex", "point")
_ID_NAMES = re.compile(r"(shared)?name|.*id|key|index|unnamed\d*|")
_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


@lru_cache(maxsize=2**12)
def column_key(name: str) -> str:
    """Reduce a column's name to lower-case letters and digits, without a unit in brackets."""
    return "".join(filter(str.isalnum, _UNIT.sub("", name).casefold()))


class Column:
    """A value for each row: text, a number or a vector. None stands for a missing one."""

    SAMPLED_ROWS = 300

    def __init__(self, name: str, values: Any, place: int | None = None) -> None:
        """`place` counts a table's columns from 1."""
        self.name, self.key, self.place = name, column_key(name), place
        is_array = isinstance(values, np.ndarray)
        values = values[:, 0] if is_array and values.shape[1:] == (1,) else values
        self.values = values.tolist() if is_array and values.dtype.kind == "O" else values

    @cached_property
    def sample(self) -> list[str]:
        """The first values as text, with "" for a missing one."""
        return [_as_text(value) for value in self.values[: self.SAMPLED_ROWS]]

    @cached_property
    def varies(self) -> bool:
        values = self.values
        if isinstance(values, np.ndarray) and values.ndim == 1:
            values = values if len(set(self.sample)) > 1 else np.unique(values)
        return any(_as_text(value) != self.sample[0] for value in values)

    @property
    def has_name(self) -> bool:
        """A column without a header is called by its place."""
        return self.name != f"column {self.place}"

    @property
    def is_key(self) -> bool:
        """Whether it is what tells the parallel edges of a multigraph apart."""
        return self.key in ("key", "networkxkey")

    @cached_property
    def is_numeric(self) -> bool:
        values = self.values
        if isinstance(values, list):
            try:
                values = np.array([value for value in values if value is not None])
            except ValueError:
                return False
        return values.dtype.kind in ("iuf" if values.ndim == 1 else "biuf")

    def only(self, rows: NDArray[Any]) -> "Column":
        """The values of some rows, given by number or by a mask."""
        kept = np.arange(len(self.values))[rows]
        is_list = isinstance(self.values, list)
        values = [self.values[row] for row in kept] if is_list else self.values[kept]
        return Column(self.name, values, self.place)

    def text(self) -> NDArray[np.str_]:
        return np.array([_as_text(value) for value in self.values], dtype=str)

    def numbers(self, owner: Owner, missing: float | None = None) -> Any:
        """A new array of finite floats, sparse if the values are. `missing` fills any gaps."""
        values = self.values
        if hasattr(values, "tocsr"):
            numbers = values.astype(np.float64)
            if (bad := np.flatnonzero(~(abs(numbers.data) <= MAX_MAGNITUDE))).size:
                raise self._not_a_number(owner, numbers.tocoo().row[bad[0]], numbers.data[bad[0]])
            return numbers
        gaps = [n for n, v in enumerate(values) if v is None] if isinstance(values, list) else []
        if gaps and missing is None:
            raise InputError(f"{owner(gaps[0])} has no {self.name!r}.")
        if gaps:
            logger.warning(
                "%s has no %r, so it counts as %g; %d in all have none.",
                *(owner(gaps[0]), self.name, missing, len(gaps)),
            )
            values = [missing if value is None else value for value in values]
        if (numbers := _as_floats(values)) is None:
            row = next((n for n, value in enumerate(values) if _as_floats(value) is None), None)
            if row is None:
                raise InputError(f"{owner(0)} has a {self.name!r} of another length than others.")
            raise self._not_a_number(owner, row, values[row])
        return numbers

    def could_matter(self, other: "Column | None") -> bool:
        """Whether it may tell a right match from a wrong one. `other` is the other graph's."""
        values, others = set(self.sample), set(other.sample if other else ())
        if self.is_key and all(map(str.isdigit, values)):  # these only number the parallel edges
            return False
        if not self.varies:
            return bool(values) and other is not None and values != others
        if len(values) < len(self.sample):
            return True
        # Values that never repeat only tell the rows apart, unless they can be compared.
        if self.is_key:
            return bool(values & others) and not any(map(str.isdigit, "".join(values)))
        return not _ID_NAMES.fullmatch(self.key) and (self.is_numeric or bool(values & others))

    def _not_a_number(self, owner: Owner, row: int, value: Any) -> InputError:
        text = _as_text(value) or str(value)
        return InputError(
            f"{owner(row)} has the {self.name!r} {text[:40]!r}, which is not a finite "
            f"number of at most {MAX_MAGNITUDE:g}."
        )


def columns_of(records: Sequence[Mapping[Any, Any]], kind: type[Column] = Column) -> list[Column]:
    """Turn the attributes of each row into a column for each attribute."""
    keys = dict.fromkeys(key for record in records for key in record)
    return [kind(str(key), [record.get(key) for record in records]) for key in keys]


def find_column(columns: Sequence[Column], name: str) -> Column | None:
    """By its name as spelt, or whatever its case, punctuation and unit, or by its place."""
    tests: tuple[Callable[[Column], bool], ...] = (
        lambda column: column.name == name,
        lambda column: column.key == column_key(name) != "",
        lambda column: str(column.place) == name,
    )
    return next((column for test in tests for column in columns if test(column)), None)


def names_of(columns: Iterable[Column]) -> str:
    return ", ".join(dict.fromkeys(repr(column.name) for column in columns))


def _as_text(value: Any) -> str:
    """A whole number is the same label as an integer and as a float, and NaN is no value."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def _as_floats(values: Any) -> NDArray[np.float64] | None:
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    return numbers if (abs(numbers) <= MAX_MAGNITUDE).all() else None
