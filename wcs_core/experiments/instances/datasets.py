"""The built-in image sets, networks and families of graphs, by name."""

from collections import ChainMap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from wcs_core.experiments.instances.downloads import Source, ensure_files
from wcs_core.experiments.instances.embedded import stereo_pairs, warped_pairs
from wcs_core.experiments.instances.image_set import ImagePair, ImageSet
from wcs_core.experiments.instances.network_set import GraphSet, NetworkSet
from wcs_core.experiments.instances.networks import NETWORKS, Network
from wcs_core.experiments.instances.overlap.families import FAMILIES
from wcs_core.experiments.instances.published import HOUSE, MOTORBIKES, house_pairs, motorbike_pairs
from wcs_core.experiments.instances.spec import FAMILY_PREFIX
from wcs_core.support.errors import InputError


@dataclass(frozen=True)
class Dataset:
    """How to read a set from its folder, and where its files come from unless it is embedded."""

    read: Callable[[Path], list[ImagePair]]
    source: Source | None = None


DATASETS = {
    "stereo": Dataset(lambda _: stereo_pairs()),
    "warped": Dataset(lambda _: warped_pairs()),
    "motorbikes": Dataset(partial(motorbike_pairs, numbers=range(1, 21)), MOTORBIKES),
    # Image models are tuned on the odd pairs and reported on the even ones.
    "motorbikes_tuning": Dataset(partial(motorbike_pairs, numbers=range(1, 21, 2)), MOTORBIKES),
    "motorbikes_heldout": Dataset(partial(motorbike_pairs, numbers=range(2, 21, 2)), MOTORBIKES),
    "house": Dataset(house_pairs, HOUSE),
}


FAMILY_SETS = {FAMILY_PREFIX + name: family for name, family in FAMILIES.items()}
_NETWORKS = ChainMap(
    NETWORKS,
    {name: one.origin for name, one in FAMILY_SETS.items() if isinstance(one.origin, Network)},
)


@dataclass(frozen=True)
class Generated:
    """A family that each trial draws for itself, so that there is nothing to load."""

    digest: str = ""


DataSet = ImageSet | NetworkSet | GraphSet | Generated


def source_of(name: str) -> Source | None:
    """Where a built-in set's files come from, if it has any."""
    built_in = _NETWORKS.get(name) or DATASETS.get(name)
    return built_in.source if built_in else None


def load_built_in(name: str, data_dir: str | Path) -> DataSet:
    """Read a set of any kind. This never downloads."""
    if name in _NETWORKS:
        return load_network(name, data_dir)
    return Generated() if name in FAMILY_SETS else load_dataset(name, data_dir)


def ensure_available(names: Iterable[str], data_dir: str | Path, download: bool) -> None:
    """Check the files of the named built-in sets, fetching missing ones if `download` allows.

    One error names every set that is unavailable.
    """
    sources = {name: source_of(name) for name in names}
    problems, unavailable = [], []
    for source in {id(source): source for source in sources.values() if source}.values():
        try:
            ensure_files(source, Path(data_dir).expanduser(), download)
        except InputError as error:
            problems.append(str(error))
            unavailable += [name for name, needed in sources.items() if needed is source]
    if problems:
        way_out = f"To run without this data, add --config 'skip=[{','.join(unavailable)}]'."
        raise InputError("\n".join([*problems, way_out]))


def load_dataset(name: str, data_dir: str | Path) -> ImageSet:
    """Read a built-in set and describe its points. This never downloads."""
    dataset, folder = _dataset(name), Path(data_dir).expanduser()
    if dataset.source:
        folder = ensure_files(dataset.source, folder, download=False)
    return ImageSet(name, tuple(dataset.read(folder)))


def load_network(name: str, data_dir: str | Path) -> NetworkSet | GraphSet:
    """Read a pair of networks, or several. This never downloads."""
    network = _NETWORKS[name]
    if not network.source:
        return network.read()
    folder = ensure_files(network.source, Path(data_dir).expanduser(), download=False)
    return network.read(*(folder / file for file in network.source.checksums))


def _dataset(name: str) -> Dataset:
    if name not in DATASETS:
        raise InputError(f"Unknown data set {name!r}; the built-in ones are {', '.join(DATASETS)}.")
    return DATASETS[name]
