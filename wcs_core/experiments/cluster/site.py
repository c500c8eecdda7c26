"""What a site or a user has put in Dask's own `jobqueue.yaml`. The profile wins over it."""

from dataclasses import replace
from typing import Any

import dask

from wcs_core.experiments.cluster.settings import ClusterSettings

# dask-jobqueue still reads these names.
_OLDER_NAMES = {
    "job_script_prologue": "env_extra",
    "job_extra_directives": "job_extra",
    "job_directives_skip": "header_skip",
    "worker_extra_args": "extra",
}
# Of the scheduler's options, those that say how it is reached. A dashboard stays off.
_ADDRESS_OPTIONS = ("interface", "host", "port", "contact_address")


def site_option(kind: str, name: str) -> Any:
    """One option of a batch system, or None."""
    return dask.config.get(f"jobqueue.{kind}.{name}", None)


def site_lines(kind: str, name: str) -> list[str]:
    """An option that is a list of lines. HTCondor's directives are a mapping."""
    lines = site_option(kind, name) or site_option(kind, _OLDER_NAMES[name]) or []
    if isinstance(lines, dict):
        return [f"{key} = {value}" for key, value in lines.items()]
    return [lines] if isinstance(lines, str) else list(map(str, lines))


def with_site_defaults(settings: ClusterSettings) -> ClusterSettings:
    """Put the site's lines before the profile's, and take its network if the profile has none."""
    kind = settings.kind
    if not settings.leaves_loopback:
        address = {key: site_option(kind, f"scheduler_options.{key}") for key in _ADDRESS_OPTIONS}
        options = {key: value for key, value in address.items() if value}
        settings = replace(
            settings,
            interface=site_option(kind, "interface"),
            scheduler_options={**options, **settings.scheduler_options},
        )
    return replace(
        settings,
        prologue=(*site_lines(kind, "job_script_prologue"), *settings.prologue),
        directives=(*site_lines(kind, "job_extra_directives"), *settings.directives),
    )
