"""A real Slurm: a login host, and two nodes across a bridge.

The partition `wide` has those two. `debug` is the login host itself, whose jobs can use loopback.
"""

import secrets
import socket
from contextlib import contextmanager

from hosts import LOGIN_ADDRESS, Host, Site
from sandbox import Sandbox, wait_for

NODES = {"n1": "192.0.2.11", "n2": "192.0.2.12"}
OWN_PORTS = ("6817", "6818")
_CONFIG = """\
ClusterName=test
SlurmctldHost={host}({login})
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=2
DefMemPerCPU=4000
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=2
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd-%n.log
NodeName=login NodeAddr={login} CPUs=2 RealMemory=16000
NodeName=n1 NodeAddr={n1} CPUs=1 RealMemory=16000
NodeName=n2 NodeAddr={n2} CPUs=1 RealMemory=16000
PartitionName=debug Nodes=login Default=YES MaxTime=INFINITE State=UP
PartitionName=wide Nodes=n1,n2 MaxTime=INFINITE State=UP
PartitionName=closed Nodes=login MaxTime=INFINITE State=DOWN
"""


class Slurm:
    def __init__(self, login, nodes):
        self.run, self.prefix, self.nodes = login.run, login.prefix, nodes
        self._configuration = {"SLURM_CONF": login.site.variables["SLURM_CONF"]}

    def jobs(self, states="all"):
        chosen = "" if states == "all" else f"--states={states}"
        return self.run(f"squeue --noheader --format=%i {chosen}").split()

    def sandbox(self, folder):
        return Sandbox(folder, self.prefix, self._configuration)

    def assert_queue_empties(self):
        wait_for(lambda: not self.jobs(), "the queue to empty")

    @contextmanager
    def firewall(self, node):
        """Let a node call out, but take no call on a port above Slurm's own."""
        chain = "type filter hook input priority 0; iifname != lo tcp dport > 7000"
        rule = f"{chain} tcp flags & (syn | ack) == syn drop;"
        self.nodes[node].run(f"nft 'table inet site {{ chain inbound {{ {rule} }}; }}'")
        try:
            yield
        finally:
            self.nodes[node].run("nft delete table inet site")


@contextmanager
def running_slurm():
    with Site("slurmctld", "slurmd", "munged", "sbatch", "nft") as site:
        folder = site.folder
        site.variables["SLURM_CONF"] = str(folder / "slurm.conf")
        login, nodes = Host(site), {name: Host(site) for name in NODES}
        login.become_login_host()
        for name, address in NODES.items():
            nodes[name].join(login, address)

        host = socket.gethostname().partition(".")[0]
        text = _CONFIG.format(host=host, folder=folder, login=LOGIN_ADDRESS, **NODES)
        (folder / "slurm.conf").write_text(text)
        (folder / "munge.key").touch(mode=0o600)
        (folder / "munge.key").write_bytes(secrets.token_bytes(128))
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
        login.serve(f"munged -F --socket={folder}/munge.socket {' '.join(files)}")
        wait_for((folder / "munge.socket").exists, "munged")
        login.serve("slurmctld -D")
        for name, node in {"login": login, **nodes}.items():
            node.serve(f"slurmd -D -N {name}")
        wait_for(lambda: set(login.run("sinfo -h -N -o %T").split()) == {"idle"}, "idle nodes")
        yield Slurm(login, nodes)
