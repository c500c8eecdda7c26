"""The networks that are scored by Hits@k: each one's protocol, and other people's figures."""

from typing import NamedTuple

TUNING, HELD_OUT = "tuning", "held out"
TIMED = "held out, but its time set the number of starts"
WATCHED = "set no constant, but was run while labels were designed"


class Hits(NamedTuple):
    at_1: float
    at_10: float


class ReportedProtocol(NamedTuple):
    """How a pair is shown. docs/data.md says where each cited figure was read."""

    label: str
    role: str
    rules: str
    cited: dict[str, Hits]
    source: str = ""


_HLOT = (
    "The figures for Douban and ACM–DBLP are from Table 2 of Yan et al. (AAAI 2025), whose HLOT "
    "has the best of a grid of settings on each pair."
)
_RREA = (
    "Those for DBP15K are by Mao et al. (CIKM 2020), as tabulated by EntityAlignment-Nexus. "
    "Semi-supervised RREA also learns from the list of scored entities, which search never sees."
)
_DOUBAN = {"SLOTAlign": Hits(0.5143, 0.7773), "HLOT": Hits(0.5733, 0.8417)}

PROTOCOLS = {
    "worm_brains": ReportedProtocol(
        "Worm brains", TUNING, "Every two of four animals, with no seeds. Our own protocol", {}
    ),
    "worm_brains_3": ReportedProtocol(
        "Worm brains, 3 fixed", TUNING, "The same animals, with three random seeds", {}
    ),
    "phone_email": ReportedProtocol(
        "Phone–email", TUNING, "PARROT's 200 seeds. E-mail users are ranked", {}
    ),
    "douban": ReportedProtocol(
        "Douban", WATCHED, "Places, and no seeds. Online users are ranked", _DOUBAN, _HLOT
    ),
    "douban_kinds": ReportedProtocol(
        "Douban, with kinds",
        WATCHED,
        "Kinds of edge too, by which SLOTAlign's code selects the online edges",
        _DOUBAN,
        _HLOT,
    ),
    "acm_dblp_venues": ReportedProtocol(
        "ACM–DBLP, with attributes",
        f"{WATCHED}; its time set the number of starts",
        "17 counts a node, and no seeds. ACM's authors are ranked",
        {"SLOTAlign": Hits(0.6604, 0.8795), "HLOT": Hits(0.6594, 0.8876)},
        _HLOT,
    ),
    "dbp15k_zh_en": ReportedProtocol(
        "DBP15K zh–en",
        f"{WATCHED}; its time set the number of starts",
        "Relations, no names, and a random 30% as seeds. The scored English entities are ranked",
        {"RREA": Hits(0.715, 0.929), "RREA, semi-supervised": Hits(0.801, 0.948)},
        _RREA,
    ),
    "les_miserables_3": ReportedProtocol(
        "Les Misérables, 3 fixed", HELD_OUT, "Three random seeds. Our own protocol", {}
    ),
}
