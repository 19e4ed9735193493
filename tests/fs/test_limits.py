"""Past a limit comes a clear refusal; below it, even absurd tapes mount in modest memory."""

import errno
import os
import re
import struct

import pytest
from mounts import FSCK, error_of, fails_with, is_sanitized, run
from tapes import MSX_MARKER, atari_file, atari_hex, atari_tape, msx_ascii, msx_binary, msx_code
from tapes import msx_tape, words

MIB = 1 << 20
SMALL = msx_tape(msx_ascii("A", b"a"))
EMPTY_CHUNK = b"fsk " + words(0, 0)


def check_memory(m, limit):
    assert is_sanitized() or m.memory("VmHWM") < limit


TOO_MUCH = {
    "markers": (lambda: MSX_MARKER * 65536, "65,?535"),
    "only-markers": (lambda: MSX_MARKER * (8 * MIB), "65,?535|1,?000,?000"),
    "chunks": (lambda: atari_tape() + EMPTY_CHUNK * 1_000_000, "1,?000,?000"),
    "hex-chunks": (lambda: atari_hex() + b"fsk 0\n" * 1_000_000, "1,?000,?000"),
}


@pytest.mark.parametrize("make, limit", TOO_MUCH.values(), ids=TOO_MUCH)
def test_a_tape_past_a_limit_is_refused_in_256_mib(tmp_path, make, limit):
    image = tmp_path / "huge.cas"
    image.write_bytes(make())
    bound = [] if is_sanitized() else ["prlimit", f"--as={256 * MIB}"]
    done = run(*bound, FSCK, image, check=False)
    image.unlink()
    assert done.returncode == 8 and re.search(limit, done.stderr), done.stderr


def test_65535_files_of_one_name_mount_and_leave_no_room_for_another(mount):
    m = mount(msx_tape(msx_binary("SAME", msx_code(b"xy"))) * 65535)
    names = m.names()
    assert (len(set(names)), names[-1]) == (65535, "SAME~65535.bin")
    assert len(os.listdir(m / "wav")) == 65535
    assert (m / "cas/SAME~65535.bin.cas").stat().st_size == 40
    assert (m / "tape.txt").read_text().count("SAME~") == 65534
    with fails_with(errno.ENOSPC, errno.EFBIG):
        (m / "MORE.asc").write_bytes(b"more")
    assert re.search("65,?535", m.log())
    (m / "SAME.bin").unlink()
    assert m.names() == names[1:]
    check_memory(m, 256 * MIB)


def test_a_million_empty_chunks_mount(mount):
    m = mount(atari_tape() + EMPTY_CHUNK * 999_999)
    assert (m / "tape.hex").read_bytes().count(b"\n") == 1_000_001
    assert (m / "tape.wav").stat().st_size < MIB
    with fails_with(errno.ENOSPC, errno.EFBIG):
        (m / "MORE").write_bytes(b"more")
    check_memory(m, 256 * MIB)


def test_days_of_audio_are_rf64_and_can_be_read_at_the_end(mount):
    m = mount(atari_tape([("fsk ", 65535, words(*[65535] * 30000))] * 2))
    with (m / "tape.wav").open("rb") as file:
        size, header = os.fstat(file.fileno()).st_size, file.read(36)
        assert len(os.pread(file.fileno(), 999, size - 100)) == 100
    assert size > 4 * 86400 * 44100
    assert header[:4] == b"RF64" and struct.unpack_from("<Q", header, 20) == (size - 8,)
    check_memory(m, 32 * MIB)


ZEROS = {
    "baud": [("baud", 0, b""), *atari_file(b"x")],
    "turbo-rate": [("pwms", 1, words(0)), ("pwmc", 0, b"\x20\xff\xff"), ("pwmd", 0x1A0C, b"x")],
    "turbo-pulse": [("pwms", 1, words(44100)), ("pwmc", 0, b"\0\xff\xff"), ("pwmd", 0, b"x")],
}


@pytest.mark.parametrize("chunks", ZEROS.values(), ids=ZEROS)
def test_a_speed_of_zero_still_gives_every_view(mount, chunks):
    m = mount(atari_tape(chunks))
    for path in m.dir.rglob("*.*"):
        with path.open("rb") as file:
            assert len(file.read(MIB)) == min(path.stat().st_size, MIB)


@pytest.mark.parametrize("name", ["A.asc", "text/A.asc.txt", "NEW.raw", ".scratch"])
@pytest.mark.parametrize("offset", [64 * MIB, 1 << 32, (1 << 63) - 2])
def test_a_write_or_a_truncation_at_a_huge_offset_is_refused_at_once(mount, name, offset):
    m = mount(SMALL)
    fd = os.open(m / name, os.O_WRONLY | os.O_CREAT)
    assert error_of(os.ftruncate, fd, offset + 1) == errno.EFBIG
    assert error_of(os.pwrite, fd, b"x", offset) == errno.EFBIG
    error_of(os.close, fd)
    assert m.stored() == SMALL and "64 MiB" in m.log()
    check_memory(m, 32 * MIB)


def test_a_cas_cannot_grow_past_64_mib(mount):
    m = mount(MSX_MARKER + bytes(63 * MIB), "nobackup")
    with fails_with(errno.ENOSPC, errno.EFBIG):
        (m / "NEW.raw").write_bytes(bytes(MIB))
    assert "64 MiB" in m.log() and m.image.stat().st_size == 63 * MIB + 8
    m.image.unlink()


def test_scratch_files_share_64_mib(mount):
    m = mount(SMALL)
    (m / ".one").write_bytes(bytes(40 * MIB))
    with (m / ".one").open("rb"):
        (m / ".one").unlink()
        with fails_with(errno.ENOSPC):
            (m / ".two").write_bytes(bytes(40 * MIB))
    assert "64 MiB of scratch files" in m.log()
    m.settle()
    (m / ".two").write_bytes(bytes(40 * MIB))
