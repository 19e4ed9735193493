"""Readers and writers at once. LOAD_S=60 makes it last a minute."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import pytest
from mounts import is_sanitized
from savers import by_moving_aside, by_renaming_over, by_truncating
from tapes import msx_ascii, msx_tape

LOAD_S = float(os.environ.get("LOAD_S", 3))
TEXTS = [b"short\r\n", b"a longer one\r\n" * 30]


def tape(a, b):
    return msx_tape(msx_ascii("A", a), msx_ascii("STILL", b"still\r\n"), msx_ascii("B", b))


@pytest.mark.parametrize(
    "view", ["tape.wav", "tape.cas", "tape.txt", "wav/A.asc.wav", "text/A.asc.txt"]
)
@pytest.mark.parametrize("rate", [11025, 384000], ids=["cached", "direct"])
def test_a_reader_keeps_the_version_that_it_opened(mount, view, rate):
    m = mount(tape(*TEXTS), f"rate={rate}")
    old = (m / view).read_bytes()
    with (m / view).open("rb", buffering=0) as reader:
        start = reader.read(3)
        (m / "A.asc").write_bytes(TEXTS[1])
        new = (m / view).read_bytes()
        (m / "A.asc").unlink()
        assert start + reader.read() == old != new


def test_a_reader_of_the_log_sees_it_grow(mount):
    m = mount(tape(*TEXTS))
    with (m / "tape.log").open("rb", buffering=0) as reader:
        for name in ["one", "two"]:
            with pytest.raises(OSError):
                (m / name).mkdir()
            assert name.encode() in reader.read()


def test_eight_readers_and_two_writers_see_no_wrong_byte_and_leave_nothing_behind(mount):
    m = mount(tape(*TEXTS), "rate=11025")
    views = ["tape.wav", "tape.wav", "tape.cas", "tape.txt", "wav/STILL.asc.wav", "STILL.asc"]
    views += ["cas/A.asc.cas", "text/B.asc.txt"]
    versions = {view: set() for view in views}
    for a in TEXTS:
        for b in TEXTS:
            (m / "A.asc").write_bytes(a)
            (m / "B.asc").write_bytes(b)
            for view in views:
                versions[view].add((m / view).read_bytes())

    def read(view, deadline):
        while time.monotonic() < deadline:
            assert (m / view).read_bytes() in versions[view], view

    def write(name, ways, deadline):
        for way, text in zip(cycle(ways), cycle(TEXTS)):
            way(m / name, text)
            assert (m / name).read_bytes() == text
            if time.monotonic() > deadline:
                return

    def load(seconds):
        deadline = time.monotonic() + seconds
        with ThreadPoolExecutor(10) as pool:
            jobs = [pool.submit(read, view, deadline) for view in views]
            jobs.append(pool.submit(write, "A.asc", [by_truncating], deadline))
            ways = [by_renaming_over, by_moving_aside, by_truncating]
            jobs.append(pool.submit(write, "B.asc", ways, deadline))
        for job in jobs:
            job.result()
        m.settle()
        return m.memory("RssAnon"), len(os.listdir(f"/proc/{m.process.pid}/fd"))

    memory, descriptors = load(LOAD_S / 3)
    later_memory, later_descriptors = load(LOAD_S * 2 / 3)
    assert later_descriptors == descriptors
    assert is_sanitized() or later_memory < memory + (1 << 20)
    assert m.stored() in versions["tape.cas"] and m.log() == ""
