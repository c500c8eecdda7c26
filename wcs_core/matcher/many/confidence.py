"""How sure each member of a group is, and how well each item fits in."""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.many.votes import Ballot, Tally
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

# k voters count as k to this power, since all of them look at the same item.
INDEPENDENCE = 0.35
# A member is disputed if another group has this share of its own one's chance.
CLOSE = 0.4


class Standing(NamedTuple):
    """One item's.

    Attributes:
        confidence: For each node, the chance that it corresponds to the rest of its group.
        is_disputed: For each node, whether another group fits it about as well.
        support: The share of its nodes that the average voter expects to be in their groups.
    """

    confidence: FloatArray
    is_disputed: BoolArray
    support: float


def standing_of(ballot: Ballot, labels: IntArray) -> Standing:
    tally, count = Tally(ballot, labels), len(ballot.nodes)
    held = tally.held(labels)
    # Only a voter that is in a node's group can say whether the node belongs there.
    asked = np.zeros((len(ballot.items), count), np.bool_)
    asked[:, tally.rows[held]] = tally.has_member[:, tally.columns[held]]
    voters = asked.sum(axis=0).clip(1)
    shares = (tally.chances * asked[:, tally.rows]).sum(axis=0) / voters[tally.rows]
    alone = (1 - np.bincount(tally.rows, shares, count)).clip(0)
    power = voters**INDEPENDENCE
    total = np.bincount(tally.rows, shares ** power[tally.rows], count) + alone**power
    own, rival = np.zeros((2, count))
    own[tally.rows[held]] = shares[held]
    np.maximum.at(rival, np.delete(tally.rows, held), np.delete(shares, held))
    smaller = sum(min(count, len(nodes)) for nodes in ballot.electorate)
    support = tally.chances[:, held].sum() / max(smaller, 1)
    return Standing(own**power / total, (own > 0) & (rival >= CLOSE * own), float(support))
