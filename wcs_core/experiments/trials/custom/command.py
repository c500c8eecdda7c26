"""A method that is a program: find its files, run it on an instance, and read its pairs."""

import hashlib
import json
import os
import re
import shlex
import shutil
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.instances.spec import digest_of
from wcs_core.experiments.processes.threads import SINGLE_THREADED
from wcs_core.experiments.trials.answer import Answer
from wcs_core.experiments.trials.custom.capped import run_capped
from wcs_core.experiments.trials.custom.exchange import FILES, read_output, write_input
from wcs_core.experiments.trials.spec import CustomCommand
from wcs_core.support.errors import InputError

_NUMBERS = ("size", "alpha", "seed")
_PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)\}")
_SHELL_WORDS = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"}
# What finds programs and their libraries. Nothing that would point another Python at our packages.
_INHERITED = ("PATH", "LD_LIBRARY_PATH", "HOME", "USER")


def read_command(entry: Mapping[str, Any]) -> CustomCommand:
    """Hash the program, the files that its arguments name, and those under `files`.

    A process reads each only once, so that a build during a sweep cannot mix two versions.
    """
    return _read_command(json.dumps(entry), Path.cwd())


@cache
def _read_command(text: str, folder: Path) -> CustomCommand:
    entry = json.loads(text)
    program, *arguments = _words(entry)
    found = _find(program, entry)
    if not found:
        if Path(program).is_file():
            way_out = "run `chmod +x` on it" if "/" in program else f"write ./{program}"
            raise InputError(f"{program} is a file, but no program that can be found; {way_out}")
        where = "paths start from the working directory" if "/" in program else "it is not on PATH"
        raise InputError(f"there is no program {program}; {where}")
    named = [part for word in arguments for part in (word, word.partition("=")[2])]
    named += [program] * ("/" in program) + list(_listed_files(entry))
    # os.path, since pathlib raises on an argument that is too long for a file name.
    files = {name: _file_digest(Path(name)) for name in named if os.path.isfile(name)}  # noqa: PTH113
    digest = digest_of([_file_digest(Path(found)), sorted(files.values())])
    return CustomCommand(entry, digest, folder, files)


def check_placeholders(command: CustomCommand, options: Mapping[str, Any]) -> list[str]:
    """See that each placeholder has a value, and each option a placeholder. Name what it takes."""
    used = _placeholders(command)
    for name in sorted(options.keys() & {"g", "h", "cost", *_NUMBERS}):
        raise InputError(f"{{{name}}} is filled in by each trial, so it cannot be an option")
    for name in sorted(used - {*FILES, *_NUMBERS, *options}):
        known = ", ".join((*FILES, *_NUMBERS))
        raise InputError(f"{{{name}}} is neither one of {known}, nor among the method's `options`")
    for name in sorted({"g", "h", *options} - used):
        raise InputError(f"the command has no {{{name}}}, so the program would never get it")
    return [re.sub("_[gh]$", "", name) for name in used - options.keys()]


def check_present(command: CustomCommand) -> None:
    """See that this machine has the planned files: another build must not pass for this one."""
    program = _words(command.target)[0]
    if not command.folder.is_dir():
        raise InputError(f"its machine cannot see {command.folder}, where {program} runs")
    if "/" not in program and not _find(program, command.target):
        raise InputError(f"{program} is not on its machine's PATH")
    for name, digest in command.files.items():
        path = command.folder / name
        if not path.is_file() or _file_digest(path) != digest:
            raise InputError(
                f"{name} is missing on its machine, or has changed since the run began"
            )


def run_command(
    command: CustomCommand,
    instance: Instance,
    size: int,
    seed: int,
    options: Mapping[str, Any],
    measure_memory: bool,
) -> Answer:
    """Return the program's scores or pairs, which may be any number, and what it used."""
    with TemporaryDirectory(prefix="wcs-trial-") as name:
        folder = Path(name)
        values = {**options, "size": size, "alpha": instance.alpha, "seed": seed}
        for part in _placeholders(command) - values.keys():
            values[part] = folder / f"{part}.txt"
            write_input(values[part], part, instance)
        words = [
            _PLACEHOLDER.sub(lambda found: str(values[found[1]]), word)
            for word in _words(command.target)
        ]
        check_present(command)
        environment = {"TMPDIR": str(folder), **_environment(command.target)}
        ending = run_capped(words, command.folder, environment, folder / "out", measure_memory)
        answer = read_output(folder / "out", instance.g.shape[0], instance.h.shape[0])
    return answer._replace(program=ending)


def _placeholders(command: CustomCommand) -> set[str]:
    return set(_PLACEHOLDER.findall(command.target["command"]))


def _words(entry: Mapping[str, Any]) -> list[str]:
    try:
        words = shlex.split(entry["command"])
    except ValueError as error:
        raise InputError(f"the command cannot be split into words: {str(error).lower()}") from None
    for word in _SHELL_WORDS.intersection(words):
        raise InputError(f"a command runs without a shell, so `{word}` belongs in a script")
    return [os.path.expanduser(word) for word in words]  # noqa: PTH111


def _find(program: str, entry: Mapping[str, Any]) -> str | None:
    return shutil.which(program, path=_environment(entry).get("PATH"))


def _environment(entry: Mapping[str, Any]) -> dict[str, str]:
    inherited = {name: os.environ[name] for name in _INHERITED if name in os.environ}
    return inherited | SINGLE_THREADED | {k: str(v) for k, v in entry.get("env", {}).items()}


def _listed_files(entry: Mapping[str, Any]) -> Iterator[str]:
    for path in (Path(name).expanduser() for name in entry.get("files", ())):
        if not path.exists():
            raise InputError(f"`files` names {path}, which does not exist")
        yield from (str(f) for f in (path, *path.rglob("*")) if "__pycache__" not in f.parts)


def _file_digest(path: Path) -> str:
    status = path.stat()
    return _digest_of_version(path.absolute(), (status.st_ctime_ns, status.st_size, status.st_ino))


@cache
def _digest_of_version(path: Path, _version: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
