import pickle
import pickletools
from unittest.mock import Mock

from wcs_core.experiments.sweep.backlog import Backlog
from wcs_core.experiments.sweep.dispatch import Dispatcher
from wcs_core.experiments.sweep.trial_process import Assignment


def test_a_task_carries_no_bytecode_and_needs_no_package_on_the_scheduler():
    client = Mock()
    cluster = Mock(client=client, workers=lambda: {"w": 1})
    turns = Dispatcher(cluster, Assignment(b"", "", {}, 1.0), Backlog(iter(()), 1), print).run()
    next(turns), next(turns)
    # Plain pickle refuses any function that it cannot name.
    task = pickle.dumps(client.submit.call_args.args)
    names = [name for _, name, _ in pickletools.genops(task) if isinstance(name, str)]
    assert names == ["_pickle", "loads"]
