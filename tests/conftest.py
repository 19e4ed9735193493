"""Fixtures for the tests that drive real mounts. Their helpers are in support/."""

import contextlib
import os
import shutil
import tempfile
import threading
from pathlib import Path

import pytest

pytest.register_assert_rewrite("mounts")

from faults import Faults  # noqa: E402
from mounts import CASFS, PATIENCE_S, Mount, detach, run, unavailable  # noqa: E402

MEMORY = "/dev/shm"


@pytest.fixture(scope="session")
def fuse(tmp_path_factory):
    """Skips the test where nothing can be mounted."""
    if not CASFS.exists():
        pytest.fail(f"there is no {CASFS}: run make, or set BUILD", pytrace=False)
    if not shutil.which("fusermount3"):
        unavailable("FUSE is unusable: install the package fuse3, as `make deps` does")

    folder = tmp_path_factory.mktemp("fuse")
    (folder / "blank.cas").touch()
    trial = Mount(folder / "blank.cas", folder, ["machine=msx"])
    if not trial.try_start():
        output = trial.finish()[1]
        assert "cannot mount: " in output, output
        unavailable("FUSE is unusable: " + output.split("cannot mount: ")[-1].strip())
    trial.unmount()


@pytest.fixture
def shelf():
    """A folder for small images: in memory, where thousands of fsyncs take no time."""
    with tempfile.TemporaryDirectory(dir=MEMORY if os.access(MEMORY, os.W_OK) else None) as folder:
        yield Path(folder)


@pytest.fixture
def mount(fuse, tmp_path, shelf):
    """
    mount(image, *options, says="") gives a Mount. `image` is a path, or bytes for a new file
    called `name`. At the end it is unmounted, and must exit 0 having printed only what the
    pattern `says` matches. With start=False it is the caller's to start.
    """
    mounts = []

    def make(image, *options, name="game.cas", at=None, start=True, **arguments):
        if isinstance(image, bytes):
            content = image
            image = (shelf if len(content) < 100_000 else tmp_path) / f"tapes{len(mounts)}" / name
            image.parent.mkdir()
            image.write_bytes(content)
        folder = at or tmp_path / f"mnt{len(mounts)}"
        folder.mkdir(exist_ok=True)
        mounts.append(Mount(image, folder, options, **arguments))
        return mounts[-1].start() if start else mounts[-1]

    # No signal frees a test from a request that a daemon has taken and never answers.
    def end_hang():
        for each in mounts:
            if each.process:
                each.process.kill()

    def clear(each):
        if each.process:
            each.unmount()
        detach(each.dir)

    watchdog = threading.Timer(5 * PATIENCE_S, end_hang)
    watchdog.daemon = True
    watchdog.start()
    yield make
    with contextlib.ExitStack() as stack:
        stack.callback(watchdog.cancel)
        for each in mounts:
            stack.callback(clear, each)


@pytest.fixture
def need():
    """need("vim") skips the test where a program is missing."""

    def check(*programs):
        for program in programs:
            if not shutil.which(program):
                unavailable(f"{program} is missing: run `make deps`")

    return check


@pytest.fixture
def root():
    if os.geteuid() != 0:
        pytest.skip("only root can run this test")


@pytest.fixture
def small_disk(root, tmp_path):
    """A folder with 256 KiB of room. Ask for it before `mount`, so that it outlasts the mounts."""
    folder = tmp_path / "disk"
    folder.mkdir()
    if run("mount", "-t", "tmpfs", "-o", "size=256k", "tmpfs", folder, check=False).returncode:
        unavailable("cannot mount a tmpfs: give this container --cap-add SYS_ADMIN")
    yield folder
    run("umount", "-l", folder)


@pytest.fixture
def faults(tmp_path):
    """Give its `env` to a mount."""
    return Faults(tmp_path / "faults")
