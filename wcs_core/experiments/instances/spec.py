"""What an instance is: everything needed to draw it anywhere."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

SYNTHETIC = "synthetic"
# The data set of a family of the overlap study is this, then its name.
FAMILY_PREFIX = "overlap/"

# Format 1 lacks these fields. Leaving out their defaults keeps its instances' digests.
_STATED_WHEN_SET = ("outlier_range", "kept", "pair", "cut", "share", "knowledge")


def digest_of(value: object) -> str:
    """Hash JSON-like data, the same way in every process and on every machine."""
    return hashlib.blake2b(canonical(value).encode(), digest_size=12).hexdigest()


def canonical(value: object) -> str:
    """Write JSON-like data in the one spelling that is hashed and stored."""
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


@dataclass(frozen=True)
class InstanceSpec:
    """The identity of one pair of graphs. Every method meets the same instance."""

    dataset: str = SYNTHETIC
    M: int = 30
    N: int = 35
    L: int = 25
    run: int = 0
    seed: int = 0
    weight_scale: float = 1.0
    noise: float | None = 0.05
    # Synthetic graphs only.
    density: float | None = 0.5
    edges: str = "random"
    directed: bool = False
    outlier_range: float = 1.0
    # Networks only: the share of its nodes that each side keeps.
    kept: float | None = None
    # A user's own graphs only: which pair of the set.
    pair: str = ""
    # The overlap study only. There M, N and L are what is aimed at, and a draw may differ a little.
    cut: str = ""
    share: float | None = None
    knowledge: str = ""
    # Image sets only: the fields of an ImageModel.
    image_model: dict[str, Any] | None = None
    # The content hash of the image set, or of the pair of networks.
    image_digest: str = ""

    @property
    def maker(self) -> str:
        """The module of `instances` that draws it."""
        if self.dataset == SYNTHETIC:
            return "synthetic"
        if self.cut:
            return "overlap.cuts"
        return "image_instances" if self.kept is None else "network_set"

    def fields(self) -> dict[str, Any]:
        """Return the identity as JSON data."""
        return {
            name: getattr(self, name)
            for name, declared in self.__dataclass_fields__.items()
            if name not in _STATED_WHEN_SET or getattr(self, name) != declared.default
        }

    @cached_property
    def digest(self) -> str:
        """The hash of the whole identity."""
        return digest_of(self.fields())

    def entropy(self) -> int:
        """Return the seed of the instance's random draws.

        It leaves out how graphs are built from the draws, so that the variants of a
        sensitivity study are paired with the default.
        """
        draws = [self.seed, self.dataset, self.M, self.N, self.L, self.noise, self.density]
        draws += [self.cut, self.share] if self.cut else []
        return int(digest_of([*draws, self.run]), 16)
