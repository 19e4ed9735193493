"""Files on a tape behave as files do anywhere."""

import ctypes
import errno
import mmap
import os
import subprocess

import pytest
from mounts import PATIENCE_S, fails_with, run
from savers import WAYS
from tapes import as_cas, atari_file, atari_tape, msx_ascii, msx_code, msx_program, msx_tape, noise
from targets import TARGETS, named

RENAME_NOREPLACE, RENAME_EXCHANGE, AT_FDCWD = 1, 2, -100
CODE = msx_code(noise(10))
PROGRAM = msx_program({10: b"\x91\x12"})

each_machine = pytest.mark.parametrize(
    "target", named("msx-asc", "atari-dat", "atari-dat-in-hex", "mc1000-bin"), ids=str
)


def texts(**files):
    return msx_tape(*(msx_ascii(name, text) for name, text in files.items()))


ABC = texts(A=b"a", B=b"b", C=b"c")


def renameat2(old, new, flags):
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.renameat2(AT_FDCWD, bytes(old), AT_FDCWD, bytes(new), flags) != 0:
        raise OSError(ctypes.get_errno(), "renameat2")


def append(path):
    with path.open("ab") as file:
        file.write(b"more" * 100)


def patch(path):
    with path.open("r+b") as file:
        file.seek(130)
        file.write(b"patch")


def write_past_the_end(path):
    with path.open("r+b") as file:
        file.seek(1000)
        file.write(b"far")


def write_backwards(path):
    with path.open("wb", buffering=0) as file:
        for at in (200, 100, 0):
            os.pwrite(file.fileno(), b"%-100d" % at, at)


def through_a_map(path):
    with path.open("r+b") as file, mmap.mmap(file.fileno(), 0) as view:
        view[3:9] = b"mapped"
        view.flush()


def through_a_map_after_closing(path):
    with path.open("r+b") as file:
        view = mmap.mmap(file.fileno(), 0)
    view[3:9] = b"mapped"
    view.close()


def with_two_writers(path):
    with path.open("r+b", buffering=0) as first, path.open("r+b", buffering=0) as second:
        first.write(b"first")
        os.pwrite(second.fileno(), b"second", 200)


def with_two_appenders(path):
    with path.open("ab", buffering=0) as first, path.open("ab", buffering=0) as second:
        for file in (first, second, first):
            file.write(b"%d" % (file is first))


def shorten(path):
    os.truncate(path, 129)


def lengthen(path):
    os.truncate(path, 700)


def allocate(path):
    with path.open("r+b") as file:
        os.posix_fallocate(file.fileno(), 0, 600)


@each_machine
@pytest.mark.parametrize(
    "change",
    [
        append,
        patch,
        write_past_the_end,
        write_backwards,
        through_a_map,
        through_a_map_after_closing,
        with_two_writers,
        with_two_appenders,
        shorten,
        lengthen,
        allocate,
    ],
)
def test_a_change_does_what_it_does_on_a_disk(mount, tmp_path, target, change):
    m = mount(target.before)
    files, plain = m.files(), tmp_path / "plain"
    plain.write_bytes(files[target.path])

    change(plain)
    change(m / target.path)

    files[target.path] = plain.read_bytes()
    assert m.files() == files
    assert list(m.remount().files().items()) == list(files.items())


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_saving_the_same_content_gives_the_same_image(mount, target, way):
    m = mount(target.before)
    way(m / target.path, (m / target.path).read_bytes())
    assert m.stored() == target.before


@each_machine
def test_a_save_is_on_disk_when_fsync_returns(mount, target):
    m = mount(target.before)
    old, new = (word.encode() for word in target.words)
    fd = os.open(m / target.path, os.O_RDWR)
    os.pwrite(fd, new, os.read(fd, 1000).index(old))
    assert m.stored() == target.before
    os.fsync(fd)
    m.kill()
    with fails_with(errno.ENOTCONN, errno.ECONNABORTED):
        os.close(fd)
    assert as_cas(m.image.read_bytes()) == as_cas(target.after)


def test_an_empty_file_is_stored_though_nothing_was_written(mount):
    m = mount(ABC)
    run("bash", "-c", ": > B.asc; touch D.asc", cwd=m.dir)
    m.unmount()
    assert m.image.read_bytes() == texts(A=b"a", B=b"", C=b"c", D=b"")


def test_a_shell_that_has_only_emptied_a_file_has_not_changed_the_tape(mount):
    m = mount(ABC)
    script = '{ echo >&3; read -r _; echo new; } 3>&1 > "$1"'
    pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    with subprocess.Popen(["bash", "-c", script, "-", m / "B.asc"], **pipes) as shell:
        shell.stdout.readline()
        assert m.stored() == ABC
        shell.communicate(b"\n", PATIENCE_S)
    assert m.stored() == texts(A=b"a", B=b"new\n", C=b"c")


def test_a_long_name_holds_still_until_unmount(mount):
    m = mount(ABC)
    (m / "longfilename.bin").write_bytes(CODE)
    (m / "longfilename2.bin").write_bytes(CODE)
    assert m.names()[3:] == ["longfilename.bin", "longfilename2.bin"]
    assert "longfilename.bin   longfi " in (m / "tape.txt").read_text()
    assert m.remount().names()[3:] == ["longfi.bin", "longfi~2.bin"]


def test_the_longest_name_works_without_its_views(mount):
    m = mount(ABC)
    (m / ("n" * 255)).write_bytes(b"text")
    with fails_with(errno.ENAMETOOLONG):
        (m / ("n" * 256)).write_bytes(b"text")
    assert len(os.listdir(m / "wav")) == 3
    assert m.stored() == ABC + texts(nnnnnn=b"text")


def test_nothing_is_renumbered(mount):
    m = mount(atari_tape(*(atari_file(bytes([letter])) for letter in b"abc")))
    (m / "001.dat").unlink()
    assert m.files() == {"002.dat": b"b", "003.dat": b"c"}
    assert m.remount().files() == {"001.dat": b"b", "002.dat": b"c"}


def test_a_rename_changes_only_the_name(mount):
    m = mount(ABC)
    (m / "B.asc").rename(m / "NEW.asc")
    assert m.stored() == texts(A=b"a", NEW=b"b", C=b"c")
    assert os.listdir(m / "text") == ["A.asc.txt", "NEW.asc.txt", "C.asc.txt"]


def test_a_file_that_is_renamed_over_keeps_its_place(mount):
    m = mount(ABC)
    (m / "C.asc").rename(m / "A.asc")
    assert m.stored() == texts(A=b"c", B=b"b")


def test_noreplace_replaces_nothing_and_exchange_is_declined(mount):
    m = mount(ABC)
    with fails_with(errno.EEXIST):
        renameat2(m / "A.asc", m / "B.asc", RENAME_NOREPLACE)
    with fails_with(errno.EINVAL):
        renameat2(m / "A.asc", m / "B.asc", RENAME_EXCHANGE)
    renameat2(m / "A.asc", m / "D.asc", RENAME_NOREPLACE)
    assert m.stored() == texts(D=b"a", B=b"b", C=b"c")


def test_two_files_swap_names_by_way_of_a_scratch_name(mount):
    m = mount(ABC)
    run("sh", "-ec", "mv A.asc x.tmp; mv B.asc A.asc; mv x.tmp B.asc", cwd=m.dir)
    assert m.files() == m.remount().files() == {"A.asc": b"b", "B.asc": b"a", "C.asc": b"c"}


def test_a_file_that_is_unlinked_while_open_lives_on_off_the_tape(mount):
    m = mount(ABC)
    with (m / "B.asc").open("r+b", buffering=0) as file, (m / "C.asc").open("rb") as reader:
        (m / "B.asc").unlink()
        (m / "C.asc").unlink()
        file.write(b"xyz")
        os.fsync(file.fileno())
        assert (os.pread(file.fileno(), 9, 0), reader.read()) == (b"xyz", b"c")
        assert os.fstat(file.fileno()).st_nlink == 0
    assert m.stored() == texts(A=b"a")


def test_a_removed_file_takes_its_place_again_after_other_saves(mount):
    m = mount(ABC)
    (m / "B.asc").unlink()
    (m / "D.asc").write_bytes(b"d")
    (m / "A.asc").unlink()
    (m / "B.asc").write_bytes(b"again")
    assert m.stored() == texts(B=b"again", C=b"c", D=b"d")


def test_a_file_with_a_scratch_name_stays_on_tape_until_that_is_unlinked(mount):
    m = mount(ABC)
    (m / "B.asc").rename(m / "B.asc~")
    assert (m.names(), m.stored()) == (["A.asc", "C.asc", "B.asc~"], ABC)
    (m / "B.asc~").unlink()
    assert m.stored() == texts(A=b"a", C=b"c")


SCRATCH = [".x", "x~", "#x#", "x.swp", "x.tmp", "x.part", "x___jb_tmp___", "4913"]
SCRATCH += ["sedAb3xY9", "XXAb3xY9"]
NOT_SCRATCH = ["x#", "#x", "x.bak", "49130", "5036", "sedAb3xY", "sedAb3xY9z", "XXAb3xY9.asc", "~x"]


def test_scratch_files_never_reach_the_tape_and_are_named_at_unmount(mount, faults):
    m = mount(ABC, env=faults.env)
    for name in SCRATCH:
        (m / name).write_bytes(name.encode())
    (m / "link.asc").symlink_to("A.asc")
    assert m.files().items() >= {(name, name.encode()) for name in SCRATCH} | {("link.asc", b"a")}
    assert m.remount().names() == ["A.asc", "B.asc", "C.asc"]
    assert m.stored() == ABC
    assert {line.split(": ")[1] for line in faults.syslog().splitlines()} == {*SCRATCH, "link.asc"}


def test_every_other_name_goes_on_tape(mount):
    m = mount(b"", "machine=msx")
    for name in NOT_SCRATCH:
        (m / name).write_bytes(name.encode())
    assert list(m.remount().files().values()) == [name.encode() for name in NOT_SCRATCH]


@pytest.mark.parametrize("position, order", [("1", "BAC"), ("2", "ABC"), ("3", "ACB")])
def test_setting_the_position_moves_a_file(mount, need, position, order):
    need("setfattr")
    m = mount(ABC)
    run("setfattr", "-n", "user.casfs.position", "-v", position, m / "B.asc")
    assert m.names() == [f"{stem}.asc" for stem in order]
    assert m.stored() == texts(**{stem: stem.lower().encode() for stem in order})


@pytest.mark.parametrize("position", [b"0", b"4", b"-1", b"", b"1x", b"9" * 40])
def test_a_position_off_the_tape_is_refused(mount, position):
    m = mount(ABC)
    with fails_with(errno.EINVAL):
        os.setxattr(m / "B.asc", "user.casfs.position", position)
    assert "from 1 to 3" in m.log() and m.stored() == ABC


@pytest.mark.parametrize(
    "copy", [["cp", "-a"], ["rsync", "-a"], ["rsync", "-aX"], ["mv"]], ids=" ".join
)
@pytest.mark.parametrize(
    "target", named("msx-bin", "msx-bas-text", "atari-bas-text", "mc1000-bas-text"), ids=str
)
def test_files_are_copied_from_one_tape_to_another(mount, need, target, copy):
    need(copy[0])
    source, blank = mount(target.before), mount(b"", "machine=" + target.id.split("-")[0])
    files = source.files()

    done = run(*copy, *(source / name for name in files), blank.dir)

    assert done.stderr == "" and blank.files() == files
    assert sorted(blank.remount().files().values()) == sorted(files.values())


def test_modes_and_times_are_kept_while_mounted_and_only_a_change_moves_them(mount):
    m = mount(ABC)
    (m / "A.asc").chmod(0o4600)
    os.utime(m / "A.asc", (1000, 1000))
    untouched = (m / "C.asc").stat()
    (m / "B.asc").write_bytes(b"new")
    assert ((m / "A.asc").stat().st_mode & 0o7777, (m / "A.asc").stat().st_mtime) == (0o600, 1000)
    assert (m / "C.asc").stat() == untouched
    assert (m / "B.asc").stat().st_mtime_ns > untouched.st_mtime_ns


def test_files_that_are_removed_during_a_listing_make_it_skip_none(mount):
    m = mount(texts(**{f"F{number}": b"x" for number in range(300)}), "noviews")
    with os.scandir(m.dir) as entries:
        for entry in entries:
            os.unlink(entry)
    assert m.stored() == b""


TYPES = {
    "raw": ("X.raw", b"\xfe\0\x1a", "004.raw", None),
    "closing-1A": ("X.txt", b"a\0b\x1a\x1a", "X.asc", b"a\0b"),
    "binary": ("X.rom", CODE, "X.bin", None),
    "binary-without-FE": ("X.bin", CODE[1:], "X.bin", CODE),
    "binary-one-short": ("X.bin", CODE[:-1], "X.bin", CODE[:-1] + b"\0"),
    "binary-padded": ("X.bin", CODE + b"\x1a" * 100, "X.bin", CODE),
    "program": ("X", PROGRAM, "X.bas", None),
    "program-padded": ("X.bas", PROGRAM + bytes(100), "X.bas", PROGRAM),
    "listing": ("X.bas", b"10 print1\n", "X.bas", PROGRAM),
    "plain-text": ("X.doc", b"words", "X.asc", None),
}


@pytest.mark.parametrize("name, content, stored_name, stored", TYPES.values(), ids=TYPES)
def test_name_and_content_choose_the_type(mount, name, content, stored_name, stored):
    m = mount(ABC)
    (m / name).write_bytes(content)
    assert (m / name).read_bytes() == (stored or content)
    assert list(m.remount().files().items())[3:] == [(stored_name, stored or content)]


def test_numbered_lines_without_cr_are_stored_with_a_warning(mount):
    m = mount(ABC)
    (m / "A.asc").write_bytes(b"10 END\n")
    assert "A.asc: warning" in m.log() and "CR LF" in m.log()
    assert m.files()["A.asc"] == b"10 END\n"


def test_more_files_can_come_and_go_than_are_remembered(mount):
    m = mount(ABC)
    for number in range(1100):
        (m / f"F{number}").write_bytes(b"x")
        (m / f"F{number}").unlink()
    (m / "D.asc").write_bytes(b"d")
    for name in ["F0", "F1099"]:
        (m / name).write_bytes(b"x")
    assert m.names()[3:] == ["F1099", "D.asc", "F0"]


def test_a_raw_block_shows_its_padding_once_another_follows(mount):
    m = mount(msx_tape([b"odd"]))
    assert m.files() == {"001.raw": b"odd"}
    (m / "A.asc").write_bytes(b"a")
    assert (m / "001.raw").stat().st_size == 8 and "padded" in m.log()
    assert m.files() == m.remount().files()


def test_a_file_shows_again_when_its_scratch_copy_is_saved_as_a_view(mount):
    m = mount(ABC)
    run("sh", "-ec", "mv A.asc x.tmp; mv x.tmp text/B.asc.txt", cwd=m.dir)
    assert m.files() == {"A.asc": b"a", "B.asc": b"a\r\n", "C.asc": b"c"}
