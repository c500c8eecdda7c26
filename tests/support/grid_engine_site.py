"""Debian's Grid Engine on one host, with its own name and with none of the machine's spool."""

import re
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

from hosts import LOGIN_ADDRESS, Host, Site
from sandbox import wait_for

_NAME = "grid"
_CELL, _SPOOL = "/var/lib/gridengine/default/common", "/var/spool/gridengine"
_BOOTSTRAP = "/usr/share/gridengine/default-bootstrap"


def _changed(text, **settings):
    for key, value in settings.items():
        text, count = re.subn(rf"(?m)^{key}\s.*$", f"{key} {value}", text)
        assert count == 1, key
    return text


@contextmanager
def running_grid_engine():
    with Site("sge_qmaster", "sge_execd", "qsub") as site:
        folder, host = site.folder, Host(site, "mount", "uts")
        site.variables["SGE_ND"] = "1"  # Daemons stay in the foreground.

        def configure(flag, text, **settings):
            (folder / "settings").write_text(_changed(text, **settings))
            host.run(f"qconf {flag} {folder}/settings")

        def answers(command, word):
            with suppress(subprocess.CalledProcessError):
                return word in host.run(command)

        host.become_login_host()
        host.run(f"hostname {_NAME}")
        (folder / "hosts").write_text(f"127.0.0.1 localhost\n{LOGIN_ADDRESS} {_NAME}\n")
        (folder / "common").mkdir()
        (folder / "common/act_qmaster").write_text(f"{_NAME}\n")
        bootstrap = _changed(Path(_BOOTSTRAP).read_text(), admin_user="none")
        (folder / "common/bootstrap").write_text(bootstrap)
        for name in ("spooldb", "qmaster/job_scripts", "execd"):
            (folder / "spool" / name).mkdir(parents=True)
        for name, place in {"hosts": "/etc/hosts", "common": _CELL, "spool": _SPOOL}.items():
            host.run(f"mount --bind {folder / name} {place}")
        root = Path(_CELL).parents[1]
        host.run(f"/usr/share/gridengine/scripts/init_cluster {root} default {_SPOOL}/spooldb root")

        host.serve("sge_qmaster")
        wait_for(lambda: answers("qconf -sh", _NAME), "sge_qmaster")
        (folder / "global").write_text(
            _changed(host.run("qconf -sconf"), min_uid=0, min_gid=0, load_report_time="0:0:2")
        )
        host.run(f"qconf -Mconf {folder}/global")
        configure("-Msconf", host.run("qconf -ssconf"), schedule_interval="0:0:1")
        host.run(f"qconf -as {_NAME}")
        queue = {"qname": "main", "hostlist": _NAME, "load_thresholds": "NONE", "pe_list": "NONE"}
        configure("-Aq", host.run("qconf -sq"), slots=1, **queue)
        host.serve("sge_execd")
        wait_for(lambda: answers("qstat -f", "lx-"), "sge_execd")
        yield host
