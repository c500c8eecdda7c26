import shutil
import sys
from pathlib import Path

import pytest

import wcs_core
from wcs_core.experiments.instances.datasets import load_network
from wcs_core.experiments.instances.spec import InstanceSpec
from wcs_core.experiments.trials import fingerprint
from wcs_core.experiments.trials.spec import TrialSpec
from wcs_core.experiments.trials.trial import run_trial

METHODS = ("search", "rlx1", "sm", "epf", "rrwm", "pot", "mine")
DATASETS = ("synthetic", "image_instances", "network_set")
KINDS = {(method, dataset) for method in METHODS for dataset in DATASETS}


def forget():
    for cached in filter(lambda value: hasattr(value, "cache_clear"), vars(fingerprint).values()):
        cached.cache_clear()


def fingerprints():
    forget()
    return {kind: fingerprint.code_fingerprint(*kind) for kind in KINDS}, fingerprint.all_code()


@pytest.fixture(scope="module")
def original():
    return fingerprints()


@pytest.fixture
def package(original, tmp_path, monkeypatch):
    ignored = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(wcs_core.__file__).parent, tmp_path / "wcs_core", ignore=ignored)
    monkeypatch.setattr(fingerprint, "_PACKAGE", copy)
    yield copy
    forget()


@pytest.mark.parametrize(
    ("file", "affected"),
    [
        ("matcher/solvers/search/options.py", {"search"}),
        ("matcher/solvers/gnccp/frank_wolfe.py", {"rlx1"}),
        ("matcher/solvers/baselines/sm.py", {"sm"}),
        ("experiments/trials/peers/pot.py", {"pot"}),
        ("experiments/instances/synthetic.py", {"synthetic"}),
        ("experiments/instances/network_set.py", {"network_set"}),
        ("experiments/trials/custom/call.py", {"mine"}),
        ("experiments/trials/custom/command.py", {"mine"}),
        ("matcher/geometry/image_model.py", {"image_instances"}),
        ("matcher/model/problem.py", set(METHODS)),
        ("experiments/trials/trial.py", set(METHODS)),
        ("experiments/instances/spec.py", set(METHODS)),
        ("experiments/analysis/names.py", set()),
        ("matcher/answer/advice.py", set()),
    ],
)
def test_an_edit_invalidates_exactly_the_trials_that_run_it(original, package, file, affected):
    assert (package / file).exists()
    with (package / file).open("a") as source:
        source.write("EDITED = True\n")
    (before, all_before), (after, all_after) = original, fingerprints()
    changed = {kind for kind in KINDS if before[kind] != after[kind]}
    assert changed == {kind for kind in KINDS if affected & set(kind)}
    assert (all_before != all_after) == bool(affected)


def test_no_other_method_depends_on_search(package):
    with (package / "matcher/api.py").open("a") as source:
        source.write("from wcs_core.matcher.solvers.search import Options\n")
    forget()
    for method in {*fingerprint.METHODS, *fingerprint.PEERS, "mine"} - {"search"}:
        for dataset in DATASETS:
            files = fingerprint.trial_files(method, dataset)
            assert not any(
                path.is_relative_to(package / "matcher/solvers/search") for path in files
            )


def test_no_trial_depends_on_the_readers_of_files(original):
    readers = ("formats", "graphs", "tables")
    for kind in KINDS:
        assert not [path for path in fingerprint.trial_files(*kind) if path.parent.name in readers]


@pytest.mark.parametrize(
    ("method", "instance"),
    [
        ("sm", InstanceSpec(M=6, N=8, L=5, noise=0.1, density=0.5)),
        ("faq", InstanceSpec("les_miserables", 15, 15, 3, kept=0.2)),
        ("search", InstanceSpec("les_miserables_3", 77, 77, 74, kept=1.0)),
    ],
)
def test_every_file_that_a_trial_runs_is_covered(method, instance):
    spec = TrialSpec(instance, method, size_given=False)
    data_sets = {instance.dataset: load_network(instance.dataset, "")} if instance.kept else {}
    run_trial(spec, data_sets)
    ran = set()
    sys.setprofile(lambda frame, *_: ran.add(frame.f_code.co_filename))
    try:
        run_trial(spec, data_sets)
    finally:
        sys.setprofile(None)
    ours = {path for path in map(Path, ran) if path.is_relative_to(fingerprint._PACKAGE)}
    assert len(ours) > 5
    # A method's entry in the registry is hashed by itself.
    uncovered = ours - fingerprint.trial_files(method, instance.maker)
    assert {path.name for path in uncovered} <= {"registry.py", "advice.py"}


def test_comments_and_docstrings_do_not_count(original, package):
    source = package / "matcher/model/problem.py"
    source.write_text("# A comment.\n\n" + source.read_text().replace('"""', '"""Reworded. ', 1))
    assert fingerprints() == original


def test_the_messages_of_errors_do_not_count(original, package):
    source = package / "matcher/answer/arguments.py"
    text = source.read_text()
    assert 'InputError(f"' in text
    source.write_text(text.replace('InputError(f"', 'InputError(f"Sorry: '))
    assert fingerprints() == original


def test_no_solver_file_escapes(original, package):
    """A module that is only ever imported by a computed name would go unnoticed."""
    roots = [f"wcs_core.matcher.solvers.{method.module}" for method in fingerprint.METHODS.values()]
    roots += [f"wcs_core.experiments.trials.peers.{name}" for name in fingerprint.PEERS]
    forget()
    files = {
        *package.glob("matcher/solvers/**/*.py"),
        *package.glob("experiments/trials/peers/*.py"),
    }
    unseen = {path.name for path in files - fingerprint._reachable(roots)}
    assert unseen <= {"__init__.py", "registry.py"}
