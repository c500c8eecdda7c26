import hashlib
import os
import socket
import threading
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pooch.core
import pytest

from wcs_core.experiments.instances.datasets import ensure_available
from wcs_core.experiments.instances.downloads import Source, ensure_files
from wcs_core.experiments.instances.published import HOUSE, HOUSE_FRAMES
from wcs_core.support.errors import InputError

FILES = {"a.txt": b"first", "deep/b.txt": b"second"}


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        """Play the faults that the mirror's `faults` file lists, one for each request."""
        script = Path(self.directory, "faults")
        script.touch()
        fault, *later = script.read_text().split() or [None]
        script.write_text(" ".join(later))
        if fault is None:
            super().do_GET()
            return
        self.send_response(200 if fault == "cut" else int(fault))
        self.send_header("Content-Length", "9")
        self.end_headers()


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(pooch.core, "time", SimpleNamespace(sleep=taken.append))
    return taken


@pytest.fixture
def mirror(tmp_path):
    for name, content in FILES.items():
        (tmp_path / "mirror" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "mirror" / name).write_bytes(content)
    return tmp_path / "mirror"


@pytest.fixture
def source(mirror, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=mirror)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield Source("toy", f"http://127.0.0.1:{server.server_port}/", "Be kind.", checksums)
        server.shutdown()


def contents(folder):
    files = filter(lambda path: path.is_file(), folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_missing_files_are_downloaded_once(source, mirror, tmp_path, capsys):
    assert contents(ensure_files(source, tmp_path, download=True)) == FILES
    assert "Be kind." in capsys.readouterr().err
    (mirror / "a.txt").unlink()
    assert contents(ensure_files(source, tmp_path, download=True)) == FILES
    assert capsys.readouterr().err == ""


def test_passing_faults_are_retried_and_lasting_ones_named(source, mirror, tmp_path, pauses):
    (mirror / "faults").write_text("503 " * 5)
    with pytest.raises(InputError, match="HTTP status 503"):
        ensure_files(source, tmp_path, download=True)
    assert len(pauses) == 4
    (mirror / "faults").write_text("429 cut 502")
    assert contents(ensure_files(source, tmp_path, download=True)) == FILES


def test_colleagues_can_read_a_download(source, tmp_path):
    previous = os.umask(0o027)
    try:
        folder = ensure_files(source, tmp_path, download=True)
    finally:
        os.umask(previous)
    assert {(folder / name).stat().st_mode & 0o777 for name in FILES} == {0o640}


def test_a_tampered_download_is_discarded_and_the_rest_is_kept(source, mirror, tmp_path):
    (mirror / "deep/b.txt").write_bytes(b"tampered")
    with pytest.raises(InputError, match=r"deep/b\.txt has the wrong checksum"):
        ensure_files(source, tmp_path, download=True)
    assert contents(tmp_path / "toy") == {"a.txt": b"first"}


def test_a_file_gone_from_the_mirror_is_named(source, mirror, tmp_path):
    (mirror / "a.txt").unlink()
    with pytest.raises(InputError, match=r"a\.txt failed \(HTTP status 404\)"):
        ensure_files(source, tmp_path, download=True)


def test_without_a_network_the_terms_come_first_and_the_folder_is_named(source, tmp_path, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        unreachable = replace(source, base_url=f"http://127.0.0.1:{deaf.getsockname()[1]}/")
        with pytest.raises(InputError, match="no working connection") as raised:
            ensure_files(unreachable, tmp_path, download=True)
    assert str(tmp_path / "toy") in str(raised.value)
    assert "Be kind." in capsys.readouterr().err


def test_a_damaged_local_file_is_named_and_left_alone(source, tmp_path):
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/a.txt").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"a\.txt is damaged"):
        ensure_files(source, tmp_path, download=True)
    assert contents(tmp_path / "toy") == {"a.txt": b"mine"}


def test_one_error_names_every_missing_set_and_how_to_do_without(tmp_path):
    ensure_available(["stereo", "warped"], tmp_path, download=False)
    with pytest.raises(InputError) as raised:
        ensure_available(["stereo", "motorbikes_heldout", "house"], tmp_path, download=False)
    for part in (tmp_path / "motorbikes", tmp_path / "house", "skip=[motorbikes_heldout,house]"):
        assert str(part) in str(raised.value)
    assert not any(tmp_path.iterdir())


def test_the_house_checksums_cover_exactly_the_frames_in_use():
    frames = {frame for pair in HOUSE_FRAMES for frame in pair}
    images = {f"images/house.seq{frame}.png" for frame in frames}
    assert set(HOUSE.checksums) == images | {f"label/house{frame + 1}" for frame in frames}
