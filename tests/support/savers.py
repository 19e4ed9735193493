"""The ways in which real programs save a file. Each gives whether the program said it worked."""

import contextlib
import os
import time
from dataclasses import dataclass
from typing import Callable

from mounts import run, wait_until
from terminals import Terminal


@dataclass
class Saver:
    id: str
    program: str
    save: Callable  # Takes the path, the old and new word, and a folder outside the mount.

    def __str__(self):
        return self.id


def succeeds(*command, **arguments):
    return run(*command, check=False, errors="replace", **arguments).returncode == 0


def vim_command(path, *commands):
    # Under /tmp it would make no backup, and so take a shorter way than it does for users.
    settings = "set nocompatible binary backupskip= writebackup swapfile directory=. backupdir=."
    words = [word for command in commands for word in ("-c", command)]
    return ["vim", "-u", "NONE", "-i", "NONE", "-es", "--cmd", settings, *words, path]


def vim(setting):
    def save(path, old, new, _):
        keys = "".join(f"\\x{byte:02x}" for byte in new.encode())
        edit = f'%s/{old}/\\="{keys}"/'
        return succeeds(*vim_command(path, "set updatecount=200 " + setting, edit, "w", "q!"))

    return Saver("vim-" + setting.replace(" ", "-"), "vim", save)


def emacs_command(path, *forms):
    # In batch mode and under /tmp it would make no backup, and wouldn't sync.
    settings = "(setq backup-enable-predicate 'identity write-region-inhibit-fsync nil)"
    visit = f'(find-file-literally "{path}")'
    return ["emacs", "-Q", "--batch", "--eval", f"(progn {settings} {visit} {' '.join(forms)})"]


def emacs(path, old, new, _):
    edit = f'(search-forward "{old}") (replace-match "{new}" t t)'
    return succeeds(*emacs_command(path, edit, "(save-buffer)"))


REPLACE, SAVE, EXIT, SUSPEND, VERBATIM = "\x1c", "\x13", "\x18", "\x1a", "\x1bv"


@contextlib.contextmanager
def in_nano(path):
    flags = ["--ignorercfiles", "--locking", "--noconvert", "--nonewlines", "--nohelp"]
    with Terminal("nano", *flags, path) as screen:
        screen.expect(b" line")
        wait_until(screen.is_raw, "nano takes control keys")
        yield screen


def nano(path, old, new, _):
    with in_nano(path) as screen:
        screen.type(f"{REPLACE}{old}\r{new.replace(SUSPEND, VERBATIM + SUSPEND)}\ra{SAVE}")
        saved = screen.expect(b"Wrote", b"Error") == b"Wrote"
        screen.type(EXIT if saved else EXIT + "n")
        return screen.finish()[0] == 0 and saved


def filter_(id, *command):
    def save(path, old, new, _):
        return succeeds(*command, f"s/{old}/{new}/", path, env={**os.environ, "LC_ALL": "C"})

    return Saver(id, command[0], save)


def copier(id, program, script):
    """`script` is for bash. It finds the new content in the file $1, and saves that as $2."""

    def save(path, old, new, elsewhere):
        source = elsewhere / "edited"
        source.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))
        os.utime(source, (time.time() - 1000,) * 2)  # Or rsync may take it for the same file.
        env = {**os.environ, "LC_ALL": "C", "GIO_USE_VFS": "local"}
        return succeeds("bash", "-c", script, "-", source, path, env=env)

    return Saver(id, program, save)


# The builtin can't hold a NUL in a variable, so it gets its bytes as escapes.
PRINTF = r"""printf "$(od -An -v -tx1 "$1" | tr -d '\n' | sed 's/ /\\x/g')" """

SAVERS = [
    vim("backupcopy=yes"),
    vim("backupcopy=no"),
    vim("backupcopy=auto"),
    vim("backupcopy=no backup"),
    Saver("emacs", "emacs", emacs),
    Saver("nano", "nano", nano),
    filter_("sed", "sed", "-i"),
    filter_("perl", "perl", "-i", "-pe"),
    copier("rsync", "rsync", 'rsync -a "$1" "$2"'),
    copier("rsync-inplace", "rsync", 'rsync -a --inplace --no-whole-file "$1" "$2"'),
    copier("cp", "cp", 'cp "$1" "$2"'),
    copier("cp-a", "cp", 'cp -a "$1" "$2"'),
    copier("cp-backup", "cp", 'cp --backup=simple "$1" "$2"'),
    copier("install", "install", 'install -m 644 "$1" "$2"'),
    copier("mv", "mv", 'mv "$1" "$2"'),
    copier("dd", "dd", 'dd if="$1" of="$2" bs=37 conv=fsync'),
    copier("redirection", "cat", 'cat "$1" > "$2"'),
    copier("builtin", "od", PRINTF + '> "$2"'),
    copier("group", "head", '{ head -c 9 "$1"; /bin/true; tail -c +10 "$1"; } > "$2"'),
    copier("gio", "gio", 'gio save "$2" < "$1"'),
    copier("gio-backup", "gio", 'gio save --backup "$2" < "$1"'),
]


# The same ways as bare system calls, which are quick enough to repeat thousands of times.


def by_truncating(path, content):
    path.write_bytes(content)


def by_moving_aside(path, content):
    backup = path.with_name(path.name + "~")
    path.rename(backup)
    try:
        path.write_bytes(content)
    except OSError:
        backup.rename(path)
        raise
    backup.unlink()


def by_renaming_over(path, content):
    temporary = path.with_name(".new")
    try:
        temporary.write_bytes(content)
        temporary.rename(path)
    except OSError:
        temporary.unlink(missing_ok=True)
        raise


def by_creating_anew(path, content):
    path.unlink()
    path.write_bytes(content)


def by_overwriting(path, content):
    with path.open("r+b", buffering=0) as file:
        file.write(content)
        file.truncate()


WAYS = [by_truncating, by_moving_aside, by_renaming_over, by_creating_anew, by_overwriting]
