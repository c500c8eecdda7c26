"""Hosts for a batch system: network namespaces of the test's own, with no way out."""

import os
import shlex
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from sandbox import PATIENCE

# Not loopback, so that it can stand for a cluster's network, but it leads nowhere.
INTERFACE, LOGIN_ADDRESS = "fabric0", "192.0.2.1"
PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"


class Site(ExitStack):
    """Leaving it ends its daemons, and with them its hosts."""

    def __init__(self, *programs):
        super().__init__()
        needed = ("ip", "unshare", "nsenter", *programs)
        missing = [name for name in needed if not shutil.which(name, path=PATH)]
        assert not missing, f"the cluster tests need {', '.join(missing)}"
        assert os.geteuid() == 0, "the cluster tests need root"
        # A short path, since socket names are limited to about 100 characters.
        self.folder = Path(self.enter_context(TemporaryDirectory(prefix="site-", dir="/tmp")))
        self.folder.chmod(0o755)
        self.variables = {"PATH": PATH}

    def start(self, *arguments, **options):
        environment = {**os.environ, **self.variables}
        process = subprocess.Popen(arguments, env=environment, cwd=self.folder, **options)
        self.enter_context(process)
        self.callback(process.terminate)
        return process


class Host:
    def __init__(self, site, *other_namespaces):
        self.site = site
        kinds = [f"--{kind}" for kind in ("net", *other_namespaces)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        holder = site.start("unshare", *kinds, "sh", "-c", "echo ready; exec cat", **pipes)
        assert holder.stdout.readline() == b"ready\n", "cannot make a namespace"
        self.pid = holder.pid
        self.prefix = ["nsenter", f"--target={self.pid}", *kinds]
        if "mount" in other_namespaces:  # Entering one would move to the root folder.
            self.prefix = ["sh", "-c", f'exec {" ".join(self.prefix)} --wd="$PWD" "$@"', "sh"]
        self.run("ip link set lo up")
        # With 127.0.0.1 alone, the resolver reports that the machine has no IPv4 address.
        self.run("ip address add 127.0.0.2/8 dev lo")

    def run(self, command):
        arguments = [*self.prefix, *shlex.split(command)]
        environment = {**os.environ, **self.site.variables}
        return subprocess.check_output(arguments, env=environment, text=True, timeout=PATIENCE)

    def serve(self, command):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return self.site.start(*self.prefix, *shlex.split(command), **quiet)

    def become_login_host(self):
        self.run(f"ip link add name {INTERFACE} type bridge")
        self._take_address(LOGIN_ADDRESS)

    def join(self, login, address):
        port = f"port{address.rpartition('.')[2]}"
        login.run(f"ip link add name {port} type veth peer name {INTERFACE} netns {self.pid}")
        login.run(f"ip link set {port} master {INTERFACE} up")
        self._take_address(address)

    def _take_address(self, address):
        self.run(f"ip address add {address}/24 dev {INTERFACE}")
        self.run(f"ip link set {INTERFACE} up")
