"""Whichever call fails, and wherever the daemon dies, the image is the old tape or the new one."""

import errno
import itertools
import os
import random
import signal
import threading

import pytest
import tapes
from faults import ALLOCATION, KILL, SYSTEM_CALL, each_failure
from mounts import FSCK, detach, error_of, mount_entry, run, wait_until
from savers import by_moving_aside, by_renaming_over, by_truncating
from tapes import as_cas
from targets import msx_ascii, named

# What libfuse prints when it has no memory for a request.
FROM_LIBFUSE = r"(fuse: [^\n]*\n)*"


def versions(m, target):
    """What the target's file holds before its edit, and after."""
    content = (m / target.path).read_bytes()
    return content, content.replace(*(word.encode() for word in target.words))


def leftovers(m):
    return set(os.listdir(m.image.parent)) - {m.image.name, m.image.name + ".orig"}


@each_failure
@pytest.mark.parametrize("target", named("msx-asc", "chunk-in-hex", "mc1000-bin"), ids=str)
def test_a_mount_that_meets_a_failure_says_so_or_works(mount, faults, target, kind, code):
    m = mount(target.before, env=faults.env, start=False)

    def start():
        return m.try_start() and error_of(m.settle) in (0, code) and mount_entry(m.dir)

    for hit, mounted in faults.each(kind, code, start):
        if mounted:
            assert (m / "tape.cas").read_bytes() == as_cas(target.before), hit
            m.says = FROM_LIBFUSE + r"(casfs: [^\n]*mounting read-only[^\n]*\n)?"
            m.unmount()
        else:
            status, output = m.finish()
            assert status == 1 and output.splitlines()[-1].startswith("casfs: "), (hit, output)
            assert not mount_entry(m.dir), hit
        assert m.image.read_bytes() == target.before and not leftovers(m), hit


@each_failure
@pytest.mark.parametrize("way", [by_truncating, by_moving_aside, by_renaming_over])
@pytest.mark.parametrize(
    "target",
    named("msx-asc", "msx-bas-text", "atari-bas-text", "tape.hex", "chunk-in-hex", "mc1000-bin"),
    ids=str,
)
def test_a_save_that_meets_a_failure_is_refused_or_whole(mount, faults, target, way, kind, code):
    m = mount(target.before, env=faults.env, says=FROM_LIBFUSE)
    path, (old, new) = m / target.path, versions(m, target)

    for hit, error in faults.each(kind, code, lambda: error_of(way, path, new)):
        stored = as_cas(m.stored())
        backup = path.with_name(path.name + "~")
        if not backup.exists():  # Else the failure may have come after the save.
            assert stored == as_cas(target.after if error == 0 else target.before), hit
        assert stored in (as_cas(target.before), as_cas(target.after)), hit
        assert stored == (m / "tape.cas").read_bytes(), hit
        assert error in (0, code), (hit, m.log())

        by_truncating(path, old)
        backup.unlink(missing_ok=True)
        assert as_cas(m.stored()) == as_cas(target.before), hit
        assert not leftovers(m), hit
    assert m.image.with_suffix(".cas.orig").read_bytes() == target.before


CHANGES = {
    "add": lambda m: (m / "NEW.asc").write_bytes(b"new"),
    "remove": lambda m: (m / "NOTE.asc").unlink(),
    "rename": lambda m: (m / "NOTE.asc").rename(m / "MEMO.asc"),
    "replace": lambda m: (m / "NOTE.asc").rename(m / "FIRST.bin"),
    "move": lambda m: os.setxattr(m / "NOTE.asc", "user.casfs.position", b"1"),
    "truncate": lambda m: os.truncate(m / "NOTE.asc", 10),
}


def prepare(m, image, linked=False):
    """Starts afresh. An image that has a second name gets its backup by copying."""
    for path in m.image.parent.iterdir():
        path.unlink()
    m.image.write_bytes(image)
    m.image.chmod(0o640)
    if linked:
        os.link(m.image, m.image.with_name("link"))
    m.start().settle()


@each_failure
@pytest.mark.parametrize("change", CHANGES)
def test_a_first_change_that_meets_a_failure_is_refused_or_whole(mount, faults, change, kind, code):
    before, linked = msx_ascii("HELLO"), change == "truncate"
    m = mount(before, env=faults.env, says=FROM_LIBFUSE)
    CHANGES[change](m)
    after, files = m.stored(), m.files()
    m.unmount()
    prepare(m, before, linked)

    for hit, error in faults.each(kind, code, lambda: error_of(CHANGES[change], m)):
        assert error in (0, code), hit
        assert m.stored() == (before if error else after), hit
        if error:
            CHANGES[change](m)
        assert (m.stored(), m.files()) == (after, files), hit
        assert m.image.stat().st_mode & 0o777 == 0o640, hit
        assert m.image.with_suffix(".cas.orig").read_bytes() == before, hit
        m.unmount()
        assert leftovers(m) <= {"link"}, hit
        prepare(m, before, linked)


@pytest.mark.parametrize("target", named("msx-bas-text", "atari-bas-text"), ids=str)
def test_a_read_that_finds_no_memory_fails_or_is_right(mount, faults, target):
    m = mount(target.before, env=faults.env, says=FROM_LIBFUSE)
    name = target.path.split("/")[1].removesuffix(".txt")

    def browse():
        seen = [os.listdir(m / "wav"), os.getxattr(m / name, "user.casfs.state")]
        for path in [target.path, "tape.txt", f"cas/{name}.cas", f"wav/{name}.wav"]:
            with (m / path).open("rb") as file:
                seen.append(file.read(1000))
        return seen

    def attempt():
        try:
            return browse()
        except OSError as error:
            assert error.errno in (errno.ENOMEM, errno.EIO)

    outcomes = list(faults.each(ALLOCATION, errno.ENOMEM, attempt))
    expected = browse()
    assert [hit for hit, seen in outcomes if seen not in (None, expected)] == []


@each_failure
@pytest.mark.parametrize("target", named("msx-asc", "tape.hex-in-hex"), ids=str)
def test_fsck_that_meets_a_failure_says_so_or_is_right(tmp_path, faults, target, kind, code):
    image = tmp_path / "game.cas"
    image.write_bytes(target.before)
    expected = run(FSCK, image).stdout

    def check():
        return run(FSCK, image, check=False, env={**os.environ, **faults.env})

    for hit, done in faults.each(kind, code, check):
        if done.returncode == 0:
            assert (done.stdout, done.stderr) == (expected, ""), hit
        else:
            assert done.returncode == 8 and done.stderr.count("\n") == 1, (hit, done)


@pytest.mark.parametrize("linked", [False, True], ids=["linked-backup", "copied-backup"])
@pytest.mark.parametrize("target", named("msx-asc", "chunk-in-hex", "mc1000-bin"), ids=str)
def test_death_at_any_step_of_a_commit_leaves_one_tape_or_the_other(mount, faults, target, linked):
    m = mount(target.before, env=faults.env)
    new, backup = versions(m, target)[1], m.image.with_suffix(".cas.orig")
    m.unmount()
    prepare(m, target.before, linked)
    seen = set()

    def save():
        return error_of(by_truncating, m / target.path, new)

    for hit, error in faults.each(SYSTEM_CALL, KILL, save):
        m.kill()
        stored = as_cas(m.image.read_bytes())
        seen.add((stored, bool(error)))
        assert not backup.exists() or backup.read_bytes() == target.before, hit
        assert backup.exists() or stored == as_cas(target.before), hit

        m.start()
        assert leftovers(m) <= {"link"}, hit
        m.unmount()
        prepare(m, target.before, linked)

    before, after = as_cas(target.before), as_cas(target.after)
    assert seen == {(before, True), (after, True), (after, False)}


def test_a_read_only_mount_clears_what_a_crash_left_too(mount):
    m = mount(msx_ascii("HELLO"), "ro", start=False)
    (m.image.parent / ".game.cas.casfs-new").write_bytes(b"half a tape")
    m.start()
    assert not leftovers(m)


def numbered(number):
    return f"save {number} ".encode() * (50 + number % 7)


@pytest.mark.parametrize("way", [by_truncating, by_moving_aside, by_renaming_over])
@pytest.mark.parametrize("signal_number", [signal.SIGKILL, signal.SIGTERM], ids=["KILL", "TERM"])
def test_a_signal_amid_saves_leaves_the_last_that_returned_or_the_next(mount, way, signal_number):
    def image(number):
        return tapes.msx_tape(tapes.msx_ascii("A", numbered(number)), tapes.msx_ascii("B", b"b"))

    m, chance = mount(image(0)), random.Random(1)
    done = 0
    for _ in range(8):
        killer = threading.Timer(chance.uniform(0, 0.03), m.process.send_signal, [signal_number])
        folder = os.open(m.dir, os.O_PATH)  # After an unmount, the path would lead elsewhere.
        path = type(m.dir)(f"/proc/self/fd/{folder}/A.asc")
        killer.start()
        for done in itertools.count(done):
            if error_of(way, path, numbered(done + 1)):
                break
        killer.join()
        os.close(folder)
        assert m.finish() == (-signal.SIGKILL if signal_number == signal.SIGKILL else 0, "")
        detach(m.dir)

        assert m.image.read_bytes() in (image(done), image(done + 1))
        done += m.image.read_bytes() != image(done)
        m.start()
        assert not leftovers(m)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGHUP"])
def test_a_signal_unmounts_and_drops_a_save_that_was_half_done(mount, faults, name):
    before = msx_ascii("HELLO")
    m = mount(before, env=faults.env, prefix=["env", "--default-signal"])
    fd = os.open(m / "NOTE.asc", os.O_WRONLY | os.O_TRUNC)
    os.write(fd, b"a first part")

    m.process.send_signal(signal.Signals[name])
    m.check_exit()

    assert error_of(os.close, fd) != 0
    wait_until(lambda: not mount_entry(m.dir), "it is unmounted")
    assert m.image.read_bytes() == before
    assert "NOTE.asc: the mount ended before the file was closed" in faults.syslog()
