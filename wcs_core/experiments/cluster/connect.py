"""Starting, or connecting to, the Dask cluster of one sweep."""

import asyncio
import logging
import socket
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import dask
import psutil
from distributed import Client, LocalCluster, Security

from wcs_core.experiments.cluster.batch_jobs import JobPool
from wcs_core.experiments.cluster.batch_script import LOOPBACK
from wcs_core.experiments.cluster.settings import BATCH_KINDS, ClusterSettings
from wcs_core.experiments.cluster.site import with_site_defaults
from wcs_core.experiments.processes.faults import RESUME_HINT, SweepError
from wcs_core.experiments.processes.threads import SINGLE_THREADED
from wcs_core.support.signal_mask import children_deaf_to_ctrl_c

_CONNECT_SECONDS = 30
_CALL_BACK_SECONDS = 20
_DASK_CONFIG = {
    # Snakemake sets these to the rule's threads, which would give N workers N threads each.
    **{f"distributed.nanny.pre-spawn-environ.{name}": n for name, n in SINGLE_THREADED.items()},
    # Workers only wait for their trial process, so sampling their stacks is wasted time.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    # Dask's HTTP servers cannot be turned off and have no authentication: give them no pages.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@dataclass(frozen=True)
class Cluster:
    """A connected client, and the batch jobs behind it if there are any."""

    settings: ClusterSettings
    client: Client
    jobs: JobPool | None = None
    _names: dict[str, str] = field(default_factory=dict)

    def workers(self) -> dict[str, int]:
        """Return the threads of each worker by address, and replace batch jobs that ended."""
        try:
            if self.client.status != "running":
                raise ConnectionError(f"the client is {self.client.status}")
            identity = self.client.sync(
                self.client.scheduler.identity, n_workers=-1, callback_timeout=10 * _CONNECT_SECONDS
            )
        except OSError as error:
            raise SweepError(f"Lost the Dask scheduler: {error}. {RESUME_HINT}") from error
        workers = identity["workers"]
        self._names.update((address, str(worker["name"])) for address, worker in workers.items())
        if self.jobs:
            self.jobs.maintain(self._names[address] for address in workers)
        return {address: worker["nthreads"] for address, worker in workers.items()}

    def call_back(self, address: str) -> Future[Any]:
        """Have the scheduler connect to a worker, as it must to fetch a result."""

        async def ping() -> Any:
            call = self.client.scheduler.broadcast(msg={"op": "ping"}, workers=[address])
            return await asyncio.wait_for(call, _CALL_BACK_SECONDS)

        loop: Any = self.client.loop
        return asyncio.run_coroutine_threadsafe(ping(), loop.asyncio_loop)

    def limit_reached(self, address: str) -> str:
        """Name the limit at which the batch system ended a lost worker, if that is known."""
        return self.jobs.limit_reached(self._names[address]) if self.jobs else ""

    def advice(self) -> str:
        """Say where to look when no worker comes."""
        if self.jobs:
            return self.jobs.advice()
        if self.settings.kind == "external":
            return "Start workers for the scheduler with `dask worker`."
        return "The machine may be short of memory."


@contextmanager
def open_cluster(settings: ClusterSettings, cores: int, folder: Path) -> Iterator[Cluster]:
    """Provide a cluster, and afterwards stop all of it that was started here.

    `cores` sizes a local cluster. Batch jobs keep their logs and credentials in `folder`.
    """
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_DASK_CONFIG))
        stack.enter_context(_quiet_dask())
        if settings.kind == "external":
            client = _connect(settings)
            stack.callback(_close, client)
            yield Cluster(settings, client)
            return
        batch = settings.kind in BATCH_KINDS
        settings = with_site_defaults(settings) if batch else settings
        security = Security.temporary() if settings.uses_tls else None
        with children_deaf_to_ctrl_c():
            local = _start_scheduler(settings, security, workers=0 if batch else cores)
            stack.callback(_close, local)
        jobs = None
        if batch:
            pool = JobPool(settings, _address_for_workers(local), security, folder)
            jobs = stack.enter_context(pool)
        client = Client(local, set_as_default=False, timeout=4 * _CONNECT_SECONDS)
        stack.callback(_close, client)
        yield Cluster(settings, client, jobs)


def _start_scheduler(
    settings: ClusterSettings, security: Security | None, workers: int
) -> LocalCluster:
    options = {"dashboard": False, **settings.scheduler_options}
    options.pop("interface", None)
    interface = settings.scheduler_interface
    host = options.pop("host", None) or (_interface_address(interface) if interface else LOOPBACK)
    try:
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            memory_limit=0,  # Trials run in child processes, which Dask's limit would not see.
            host=host,
            protocol="tls://" if security else "tcp://",
            security=security,
            scheduler_port=options.pop("port", 0),
            dashboard_address=options.pop("dashboard_address", f"{LOOPBACK}:0"),
            worker_dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs=options,
            silence_logs=logging.CRITICAL,
        )
    except (OSError, RuntimeError, ValueError) as error:
        advice = " Check cluster.scheduler_options." if settings.scheduler_options else ""
        reason: BaseException = error
        while reason.__cause__:
            reason = reason.__cause__
        raise SweepError(f"Cannot start the Dask scheduler: {reason}.{advice}") from error


def _address_for_workers(local: LocalCluster) -> str:
    """The scheduler's address, or the `contact_address` that stands for it behind a gateway."""
    protocol, _, listening = local.scheduler_address.partition("://")
    contact = local.scheduler.contact_address or listening
    return f"{protocol}://{contact.rpartition('://')[2]}"


def _interface_address(name: str) -> str:
    addresses = {
        interface: entry.address
        for interface, entries in psutil.net_if_addrs().items()
        for entry in reversed(entries)
        if entry.family == socket.AF_INET
    }
    if name not in addresses:
        raise SweepError(
            f"The scheduler is to listen on {name}, but this machine has no such interface with "
            f"an IPv4 address. It has: {', '.join(sorted(addresses))}."
        )
    return addresses[name]


def _connect(settings: ClusterSettings) -> Client:
    target = settings.address or settings.scheduler_file
    # Dask would wait for the file for ever.
    if settings.scheduler_file and not Path(settings.scheduler_file).is_file():
        raise SweepError(
            f"cluster.scheduler_file {target} does not exist. "
            f"Start the scheduler first: dask scheduler --scheduler-file {target}"
        )
    try:
        return Client(
            settings.address,
            scheduler_file=settings.scheduler_file,
            set_as_default=False,
            timeout=_CONNECT_SECONDS,
        )
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise SweepError(f"Cannot connect to the Dask scheduler at {target}: {error}") from error


def _close(resource: Any) -> None:
    # A slow goodbye must not hide the sweep's result: the processes end with the driver anyway.
    with suppress(OSError):
        resource.close(timeout=_CONNECT_SECONDS)


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Hide Dask's tracebacks about lost workers, which the sweep reports in its own words."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
