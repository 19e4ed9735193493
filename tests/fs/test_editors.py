"""Real programs save every kind of file, and the image's bytes are checked after each."""

import os
import re

import pytest
from mounts import run
from savers import EXIT, SAVERS, emacs_command, in_nano, vim_command
from tapes import as_cas
from targets import FALLIBLE, TARGETS, named


def listing(m, target):
    """The target's folder, less the backups that some programs leave on purpose."""
    names = os.listdir((m / target.path).parent)
    return [name for name in names if not name.endswith("~") and name != "tape.log"]


def changed_lines(before, after):
    return sum(a != b for a, b in zip(before.splitlines(), after.splitlines(), strict=True))


@pytest.mark.parametrize("saver", SAVERS, ids=str)
@pytest.mark.parametrize("target", TARGETS, ids=str)
def test_a_save_changes_just_what_was_edited(mount, need, tmp_path, target, saver):
    need(saver.program)
    m = mount(target.before)
    path, (old, new) = m / target.path, target.words
    names, content = listing(m, target), path.read_bytes()

    assert saver.save(path, old, new, tmp_path), m.log()

    stored = m.stored()
    assert as_cas(stored) == as_cas(target.after) == (m / "tape.cas").read_bytes()
    if stored != as_cas(stored):
        assert changed_lines(target.before, stored) == 1
    assert path.read_bytes() == content.replace(old.encode(), new.encode())
    assert listing(m, target) == names

    for backup in path.parent.glob("*~"):
        assert backup.read_bytes() == content
        backup.unlink()
    m.unmount()
    assert m.image.read_bytes() == stored
    assert m.image.with_suffix(".cas.orig").read_bytes() == target.before
    assert sorted(os.listdir(m.image.parent)) == ["game.cas", "game.cas.orig"]


@pytest.mark.parametrize("saver", SAVERS, ids=str)
@pytest.mark.parametrize("target", FALLIBLE, ids=str)
def test_a_refused_save_is_reported_and_leaves_the_tape_as_it_was(
    mount, need, tmp_path, target, saver
):
    need(saver.program)
    m = mount(target.before)
    path = m / target.path
    content = path.read_bytes()

    worked = saver.save(path, *target.mistake, tmp_path)

    # Code that is too short shows only at close, and a builtin doesn't check that.
    assert not worked or (saver.id, target.id) == ("builtin", "msx-bin")
    assert m.stored() == target.before
    assert re.search(f"{re.escape(target.path)}: .*{target.complaint}", m.log())
    survivor = path if path.exists() else path.with_name(path.name + "~")
    assert survivor.read_bytes() == content
    m.unmount()
    assert m.image.read_bytes() == target.before


@pytest.mark.parametrize("saver", SAVERS, ids=str)
@pytest.mark.parametrize("target", named("msx-bas-text", "tape.hex", "msx-asc"), ids=str)
def test_a_good_save_follows_a_refused_one(mount, need, tmp_path, target, saver):
    need(saver.program)
    m = mount(target.before)
    path = m / target.path
    assert not saver.save(path, *target.mistake, tmp_path)
    if not path.exists():
        path.with_name(path.name + "~").rename(path)

    assert saver.save(path, *target.words, tmp_path), m.log()
    assert m.stored() == target.after


def browse_with_nano(path):
    with in_nano(path) as screen:
        screen.type(EXIT)
        assert screen.finish()[0] == 0


BROWSERS = {
    "vim": lambda path: run(*vim_command(path, "set updatecount=200", "preserve", "q")),
    "emacs": lambda path: run(*emacs_command(path, '(insert "x")', "(unlock-buffer)")),
    "nano": browse_with_nano,
    "touch": lambda path: run("touch", path),
    "sed": lambda path: run("sed", "-i", "", path),
    "bash": lambda path: run("bash", "-c", ': >> "$1"; : <> "$1"', "-", path),
}


@pytest.mark.parametrize("program", BROWSERS)
@pytest.mark.parametrize("target", named("msx-bin", "atari-bas-text", "tape.hex-in-hex"), ids=str)
def test_opening_a_file_or_saving_it_unchanged_leaves_the_image_alone(mount, need, target, program):
    need(program)
    m = mount(target.before)
    status = m.image.stat()

    BROWSERS[program](m / target.path)

    assert m.log() == ""
    m.unmount()
    now = m.image.stat()
    assert (now.st_ino, now.st_mtime_ns) == (status.st_ino, status.st_mtime_ns)
    assert os.listdir(m.image.parent) == ["game.cas"]


@pytest.mark.parametrize("setting", ["yes", "no", "auto"])
@pytest.mark.parametrize("target", named("msx-asc", "msx-bas-text", "chunk"), ids=str)
def test_vim_saves_again_without_asking_whether_the_file_changed(mount, need, target, setting):
    need("vim")
    m = mount(target.before)
    old, new = target.words
    steps = [f"%s/{old}/{new}/|w", f"%s/{new}/{old}/|w", "checktime", f"%s/{old}/{new}/|w", "q"]
    quit_if_changed = "autocmd FileChangedShell * cquit"

    run(*vim_command(m / target.path, f"set backupcopy={setting}", quit_if_changed, *steps))

    assert m.stored() == target.after
