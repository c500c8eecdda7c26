"""From each older format of the result tables to the next. Files on disk are never rewritten."""

import json
from collections.abc import Callable
from operator import itemgetter
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# Format 1's `pgm` was Zass and Shashua's method.
_RENAMED_IN_2 = {"pgm": "hgm"}
_KEYS_THAT_NAME_METHODS = ("methods", "skip", "options", "image_options", "max_nodes")
_KEYS_THAT_HOLD_NAMED_SETTINGS = ("studies", "scenarios", "variants")
_CONFIDENCE_COLUMNS = ("confidence_pairs", "confidence_sum", "confidence_right")
_GAVE_MORE_IN_3 = (
    *("les_miserables_3", "worm_brains_3", "phone_email", "douban", "douban_kinds"),
    *("acm_dblp_venues", "dbp15k_zh_en"),
)


def _to_format_2(table: "pd.DataFrame", provenance: dict[str, Any]) -> None:
    provenance["config"] = _with_renamed_methods(provenance["config"])
    if "spec" in table:
        renamed = table["method"].isin(_RENAMED_IN_2)
        table.loc[renamed, "spec"] = [_renamed_spec(spec) for spec in table.loc[renamed, "spec"]]
        table["size_given"] = True
        table["pairs_found"] = table["L"].where(table["status"] == "ok")
        table[list(_CONFIDENCE_COLUMNS)] = None
    if "method" in table:
        table["method"] = table["method"].replace(_RENAMED_IN_2)


def _to_format_3(table: "pd.DataFrame", _provenance: dict[str, Any]) -> None:
    if "spec" in table:
        table[["hits_at_1", "hits_at_10"]] = float("nan")


def _to_format_4(table: "pd.DataFrame", provenance: dict[str, Any]) -> None:
    config = provenance["config"]
    if "compare_with" in config:  # Its own methods were kept from these sets.
        config["skip"] = list(dict.fromkeys([*config.get("skip", ()), *_GAVE_MORE_IN_3]))
    if "spec" not in table:
        return
    table[["tuning", "held_out"]] = False
    table[["cut", "knowledge"]] = ""
    table["mrr"] = float("nan")
    table["pairs_true"] = table["L"].where(table["status"] == "ok")
    table["pairs_right"] = (table["accuracy"] * table["L"]).round()
    for count, bins in (
        ("pairs_sure", "confidence_pairs"),
        ("pairs_sure_right", "confidence_right"),
    ):
        table[count] = table[bins].map(itemgetter(-1), na_action="ignore").astype(float)


def _renamed_spec(text: str) -> str:
    spec = json.loads(text)
    spec["method"] = _RENAMED_IN_2[spec["method"]]
    return json.dumps(spec, sort_keys=True, separators=(",", ":"))


def _with_renamed_methods(settings: dict[str, Any]) -> dict[str, Any]:
    """One layer of a config and those inside it. A scenario or variant keeps its own name."""
    changed = dict(settings)
    for key, value in settings.items():
        if key in _KEYS_THAT_NAME_METHODS:
            changed[key] = _renamed(value)
        elif key in _KEYS_THAT_HOLD_NAMED_SETTINGS:
            changed[key] = {name: _with_renamed_methods(inner) for name, inner in value.items()}
        elif key == "defaults":
            changed[key] = _with_renamed_methods(value)
    return changed


def _renamed(value: Any) -> Any:
    if isinstance(value, dict):
        return {_renamed(key): _renamed(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_renamed(inner) for inner in value]
    return _RENAMED_IN_2.get(value, value)


# By the version that each one reads. They change the table and its provenance in place.
MIGRATIONS: dict[int, Callable[["pd.DataFrame", dict[str, Any]], None]] = {
    1: _to_format_2,
    2: _to_format_3,
    3: _to_format_4,
}
