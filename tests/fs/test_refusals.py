"""A save that can't be stored fails where the user sees it, with the reason in tape.log."""

import errno
import os
import re

import pytest
from mounts import error_of, fails_with, run
from savers import SAVERS, WAYS
from tapes import MSX_MARKER, atari_file, atari_tape, mc1000_file, msx_ascii, msx_binary, msx_code
from tapes import msx_tape, noise
from targets import named

CODE = msx_code(noise(10))
MSX = msx_tape(msx_ascii("A", b"a"), msx_binary("G", CODE), msx_ascii("Z", b"z"))
ATARI = atari_tape(atari_file(b"a"), [("data", 9000, b"\x55\x55" + noise(50))])
MC1000 = mc1000_file("A", b"a") + mc1000_file("Z", b"z")

CONTENTS = {
    "no-type": (MSX, "NEW", b"\0\1\2\x1a\4" * 9, errno.EBADMSG, "name it .raw"),
    "1A-in-text": (MSX, "NEW.asc", b"a\x1ab\0", errno.EBADMSG, "1A at offset 1"),
    "marker": (MSX, "NEW.raw", b"12" + MSX_MARKER + b"34", errno.EBADMSG, "marker"),
    "code-too-short": (MSX, "G.bin", CODE[:-2], errno.EBADMSG, "call for 10 bytes"),
    "code-too-long": (MSX, "G.bin", CODE + noise(8), errno.EBADMSG, "call for 10 bytes"),
    "past-64K": (MSX, "G.bin", CODE + b"x" * 70000, errno.EFBIG, "64 KiB"),
    "new-raw": (ATARI, "NEW.raw", b"abc", errno.EBADMSG, "tape.hex"),
    "longer-raw": (ATARI, "002.raw", noise(53), errno.EBADMSG, "52 bytes"),
    "shorter-raw": (ATARI, "002.raw", noise(51), errno.EBADMSG, "52 bytes"),
    "mc1000-too-large": (MC1000, "A.bin", noise(65536), errno.EFBIG, "addresses"),
    "mc1000-empty": (MC1000, "A.bin", b"", errno.EBADMSG, "empty"),
    "mc1000-new-and-empty": (MC1000, "NEW.bin", b"", errno.EBADMSG, "empty"),
}


@pytest.mark.parametrize("image, name, content, code, reason", CONTENTS.values(), ids=CONTENTS)
def test_content_that_the_format_cannot_hold(mount, faults, image, name, content, code, reason):
    m = mount(image, env=faults.env)
    files = m.files()
    assert "tape.log" not in os.listdir(m.dir)

    with fails_with(code):
        (m / name).write_bytes(content)

    assert (m.stored(), m.files()) == (image, files)
    assert "tape.log" in os.listdir(m.dir)
    assert re.fullmatch(f"[0-9:]+ {name}: .*{reason}.*\n", m.log())
    assert faults.syslog() == f"{m.image}: " + m.log().split(" ", 1)[1]
    assert os.listdir(m.image.parent) == ["game.cas"]


def test_a_block_behind_a_file_that_was_cut_short(mount):
    image = MSX + msx_tape(msx_binary("CUT", msx_code(noise(99))))[:-50]
    m = mount(image, says=".*damaged.*")
    with fails_with(errno.EBADMSG):
        (m / "NEW.asc").write_bytes(b"new")
    assert "CUT" in m.log() and m.stored() == image


def test_nothing_of_a_handle_is_stored_after_a_write_has_failed(mount):
    m = mount(MSX)
    fd = os.open(m / "A.asc", os.O_WRONLY | os.O_TRUNC)
    os.write(fd, b"a valid first part")
    os.close(os.dup(fd))
    assert m.stored() != MSX

    assert error_of(os.write, fd, b"\x1a and more\0") == errno.EBADMSG
    assert error_of(os.write, fd, b"fine") == errno.EBADMSG
    assert error_of(os.ftruncate, fd, 1) == errno.EBADMSG
    assert error_of(os.fsync, fd) == error_of(os.close, fd) == errno.EBADMSG
    assert (m.stored(), m.files()["A.asc"]) == (MSX, b"a")


def test_content_that_is_refused_at_one_flush_may_be_stored_at_the_next(mount):
    m, new = mount(MSX), msx_code(noise(10, seed=1))
    with (m / "G.bin").open("wb", buffering=0) as file:
        file.write(new[:9])
        assert error_of(os.close, os.dup(file.fileno())) == errno.EBADMSG
        assert m.stored() == MSX
        file.write(new[9:])
    assert m.stored() == MSX.replace(CODE[1:], new[1:])


@pytest.mark.parametrize("name", ["A.asc", "NEW.asc"])
def test_taking_back_a_first_part_spares_the_saves_of_others(mount, name):
    m = mount(MSX)
    fd = os.open(m / name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    os.write(fd, b"a valid first part")
    os.close(os.dup(fd))
    (m / "Z.asc").write_bytes(b"y")

    assert error_of(os.write, fd, b"\x1a and more\0") == error_of(os.close, fd) == errno.EBADMSG
    assert m.stored() == MSX.replace(b"z\x1a", b"y\x1a")


def test_a_second_writers_mistake_spares_what_the_first_has_synced(mount):
    m = mount(MSX)
    with (m / "A.asc").open("r+b", buffering=0) as first:
        first.write(b"b")
        os.fsync(first.fileno())
        with fails_with(errno.EBADMSG):
            (m / "A.asc").write_bytes(b"\x1a and more\0")
        assert m.stored() == MSX.replace(b"a\x1a", b"b\x1a")
    assert m.files()["A.asc"] == b"b"


def test_a_removed_file_comes_back_if_its_new_content_is_refused(mount):
    m = mount(MSX)
    (m / "G.bin").unlink()
    (m / "Z.asc").write_bytes(b"y")
    with fails_with(errno.EBADMSG):
        (m / "G.bin").write_bytes(CODE[:-2])
    assert m.stored() == MSX.replace(b"z\x1a", b"y\x1a")
    assert m.files()["G.bin"] == CODE


def test_a_truncation_that_is_refused_does_not_stay(mount):
    m = mount(MSX)
    with fails_with(errno.EBADMSG):
        os.truncate(m / "G.bin", 9)
    assert (m.stored(), m.files()["G.bin"]) == (MSX, CODE)


def test_a_refused_rename_keeps_both_files(mount):
    m = mount(ATARI)
    files = m.files()
    with fails_with(errno.EBADMSG):
        (m / "001.dat").rename(m / "002.raw")
    assert (m.stored(), m.files()) == (ATARI, files)


ATTEMPTS = {
    "write": lambda m, path: path.write_bytes(b"x"),
    "truncate": lambda m, path: os.truncate(path, 0),
    "unlink": lambda m, path: path.unlink(),
    "chmod": lambda m, path: path.chmod(0o666),
    "rename": lambda m, path: path.rename(m / "moved.asc"),
    "rename-over": lambda m, path: (m / "A.asc").rename(path),
}


@pytest.mark.parametrize("attempt", ATTEMPTS.values(), ids=ATTEMPTS)
def test_read_only_views(mount, attempt):
    m = mount(MSX)
    for view in ["tape.txt", "tape.wav", "tape.cas", "tape.log", "wav/G.bin.wav", "cas/G.bin.cas"]:
        with fails_with(errno.EACCES):
            attempt(m, m / view)
        if os.geteuid() == 0:  # For others the kernel may answer, from the mode.
            assert re.search(f"{os.path.basename(view)}.*read-only\n$", m.log())
    assert m.stored() == MSX


@pytest.mark.parametrize("attempt", ATTEMPTS.values(), ids=ATTEMPTS)
def test_a_read_only_mount(mount, attempt):
    m = mount(MSX, "ro")
    with fails_with(errno.EROFS):
        attempt(m, m / "G.bin")


STRUCTURE = {
    "mkdir": lambda m: (m / "folder").mkdir(),
    "rmdir": lambda m: (m / "wav").rmdir(),
    "rename-folder": lambda m: (m / "wav").rename(m / "audio"),
    "fifo": lambda m: os.mkfifo(m / "fifo"),
    "link": lambda m: os.link(m / "A.asc", m / "B.asc"),
    "new-audio": lambda m: (m / "wav/NEW.wav").touch(),
    "file-to-text": lambda m: (m / "A.asc").rename(m / "text/B.asc.txt"),
    "symlink-over-file": lambda m: (m / "link").rename(m / "A.asc"),
    "file-over-symlink": lambda m: (m / "A.asc").rename(m / "link"),
}


@pytest.mark.parametrize("attempt", STRUCTURE.values(), ids=STRUCTURE)
def test_what_a_tape_has_no_place_for(mount, attempt):
    m = mount(MSX)
    (m / "link").symlink_to("A.asc")
    files = m.files()
    with fails_with(errno.EPERM, errno.EACCES):
        attempt(m)
    assert (m.stored(), m.files()) == (MSX, files)


def fill(folder):
    with fails_with(errno.ENOSPC):
        (folder / "filler").write_bytes(bytes(1 << 20))


# nano shows its warning about a full disk for six seconds.
@pytest.mark.parametrize("saver", [saver for saver in SAVERS if saver.id != "nano"], ids=str)
def test_a_full_disk_fails_the_save_and_loses_nothing(small_disk, mount, need, tmp_path, saver):
    need(saver.program)
    (target,) = named("msx-asc")
    (small_disk / "game.cas").write_bytes(target.before)
    m = mount(small_disk / "game.cas")
    fill(small_disk)

    worked = saver.save(m / target.path, *target.words, tmp_path)

    assert not worked or saver.id == "builtin"  # It doesn't check its close.
    assert os.strerror(errno.ENOSPC) in m.log() and m.stored() == target.before
    assert sorted(os.listdir(small_disk)) == ["filler", "game.cas"]
    assert {target.path, target.path + "~"} & set(m.names())


def test_saving_works_again_once_there_is_room(small_disk, mount):
    (small_disk / "game.cas").write_bytes(MSX)
    fill(small_disk)
    m = mount(small_disk / "game.cas")
    with fails_with(errno.ENOSPC):
        (m / "A.asc").write_bytes(b"b")
    (small_disk / "filler").unlink()
    (m / "A.asc").write_bytes(b"b")
    assert m.stored() == MSX.replace(b"a\x1a", b"b\x1a")


def test_the_limit_on_file_sizes_fails_the_save_and_not_the_daemon(mount):
    m = mount(MSX, prefix=["prlimit", "--fsize=2000"])
    with fails_with(errno.EFBIG):
        (m / "A.asc").write_bytes(b"x" * 2000)
    assert m.stored() == MSX


def overwrite(image):
    image.write_bytes(MSX[::-1])


def overwrite_and_restore_the_time(image):
    status = image.stat()
    while image.stat().st_ctime_ns == status.st_ctime_ns:  # The clock may be coarse.
        overwrite(image)
        os.utime(image, ns=(status.st_atime_ns, status.st_mtime_ns))


def grow(image):
    image.write_bytes(MSX + b"more")


def replace(image):
    image.with_name("other").write_bytes(MSX[::-1])
    image.with_name("other").rename(image)


def replace_with_a_symlink(image):
    image.rename(image.with_name("other"))
    image.symlink_to("other")


def remove(image):
    image.unlink()


@pytest.mark.parametrize(
    "meddle", [overwrite_and_restore_the_time, grow, replace, replace_with_a_symlink, remove]
)
def test_an_image_that_something_else_changed_is_not_overwritten(mount, meddle):
    def folder():
        return {path: path.read_bytes() for path in m.image.parent.iterdir()}

    m = mount(MSX)
    files = m.files()
    meddle(m.image)
    found = folder()

    for way in WAYS:
        with fails_with(errno.ESTALE):
            way(m / "A.asc", b"b")
        m.settle()
        assert m.files() == files

    assert re.search("changed by something else|removed", m.log())
    assert (m / "tape.cas").read_bytes() == MSX and folder() == found


def test_a_second_writer_is_refused_even_after_saves_but_a_reader_is_not(mount):
    m = mount(MSX)
    (m / "A.asc").write_bytes(b"b")
    (m.image.parent / "alias").symlink_to(m.image)

    second = mount(m.image.parent / "alias", start=False)
    assert not second.try_start()
    status, output = second.finish()
    assert status == 1 and "already mounted read-write" in output
    assert mount(m.image, "ro").files() == m.files()
    (m / "A.asc").write_bytes(b"c")


def test_a_second_writer_waits_for_the_first_to_end_and_sees_its_last_save(mount):
    m = mount(MSX)
    with (m / "A.asc").open("wb") as file:
        run("fusermount3", "-uz", m.dir)
        second = mount(m.image, start=False)
        second.launch()
        file.write(b"last")
    m.check_exit()
    assert second.has_mounted() and second.files()["A.asc"] == b"last"


def test_the_log_drops_its_oldest_lines_rather_than_grow_without_end(mount, faults):
    m = mount(MSX, env=faults.env)
    for number in range(4500):
        error_of(os.mkdir, m / f"{number:0250}")
    assert len(m.log()) < 1.1 * 2**20 and "4499: " in m.log().splitlines()[-1]
    assert re.match(r"[0-9:]{8} \d{250}: ", m.log())
