"""mount.casfs and fsck.casfs, as util-linux and systemd run them."""

import configparser
import re

import pytest
from mounts import ROOT, run
from system import CODE, NOBODY, TAPE, WORK

IMAGE, FOLDER = f"{WORK}/game.cas", f"{WORK}/mnt"
UNIT = ROOT / "contrib/systemd/mnt-tape.mount"


def in_work(text):
    return re.sub(r"/mnt/\w+", FOLDER, re.sub(r"/srv/tapes/\w+\.cas", IMAGE, text))


@pytest.mark.parametrize("kind, name", [("casfs", "mnt"), ("fuse.casfs", "game.cas")])
def test_mount_saves_and_umount_takes_the_folder_or_the_image(installed, kind, name):
    done = installed.sh(f"mount -t {kind} game.cas mnt; rm mnt/GAME.bin")
    assert done.stdout + done.stderr == ""
    [(source, folder, options)] = installed.mounts()
    assert (source, folder) == (IMAGE, FOLDER) and {"rw", "nosuid", "nodev"} <= options

    installed.sh(f"umount {name}")
    assert installed.mounts() == []
    assert CODE[1:] not in installed.path("game.cas").read_bytes()


def test_odd_names_stay_names(installed):
    name = "-o a,b $(true) *.cas"
    installed.write(name, TAPE)
    installed.sh(f"mkdir 'a b'; mount -t casfs -- '{name}' 'a b'")
    assert installed.path("a b/GAME.bin").read_bytes() == CODE


def test_options_reach_casfs_and_those_of_fstab_are_passed_over(installed):
    words = "noauto,nofail,_netdev,users,relatime,lazytime,nodiratime,x-gvfs-show,comment=a"
    listed = installed.sh(f"mount -t casfs -n -r -o {words},noviews game.cas mnt; ls mnt").stdout
    assert listed.split() == ["GAME.bin", "MENU.bas"]
    assert {"ro", "noexec"} <= installed.mounts()[0][2]


def test_fake_mounts_nothing_and_verbose_tells_the_command(installed):
    said = installed.sh("mount -fv -t casfs -o create new.cas mnt").stdout
    assert f"/usr/local/bin/casfs -o rw,create -- new.cas {FOLDER}" in said
    assert installed.mounts() == [] and not installed.path("new.cas").exists()


def test_only_sloppy_forgives_an_unknown_option(installed):
    done = installed.sh("mount -t casfs -o noview game.cas mnt", check=False)
    assert done.returncode == 1 and "did you mean 'noviews'" in done.stderr
    installed.sh("mount -s -t casfs -o noview game.cas mnt; test -e mnt/tape.txt")


def test_a_failure_has_its_cause_and_the_exit_code_of_mount(installed):
    installed.write("letter.txt", "Dear reader, this is no tape.\n")
    done = installed.sh("mount -t casfs letter.txt mnt", check=False)
    assert done.returncode == 32 and "letter.txt: not a tape" in done.stderr


def test_remount_is_refused_and_leaves_the_mount(installed):
    done = installed.sh("mount -t casfs game.cas mnt; mount -o remount,ro mnt", check=False)
    assert done.returncode == 1 and "cannot be remounted" in done.stderr
    assert ["rw" in options for _, _, options in installed.mounts()] == [True]


def test_mount_in_another_namespace(installed):
    script = """
        mkfifo ready
        unshare --mount sh -c 'echo >ready; exec sleep 1000' >/dev/null 2>&1 &
        read -r _ <ready
        mount -N $! -t casfs "$PWD/game.cas" "$PWD/mnt"
        ls "/proc/$!/root$PWD/mnt"
    """
    assert "GAME.bin" in installed.sh(script).stdout
    assert installed.mounts() == []


@pytest.mark.parametrize("kind", ["casfs", "fuse.casfs"])
def test_mount_all_mounts_once_and_heeds_noauto_and_nofail(installed, kind):
    installed.write(
        "/etc/fstab",
        f"{WORK}/missing.cas {WORK}/a {kind} nofail 0 0\n"
        f"{IMAGE} {WORK}/b {kind} ro,noauto 0 0\n"
        f"{IMAGE} {FOLDER} {kind} defaults 0 0\n",
    )
    assert installed.sh("mkdir a b; mount -a; mount -a").stderr == ""
    assert [folder for _, folder, _ in installed.mounts()] == [FOLDER]


def test_a_missing_image_fails_without_nofail_and_is_made_with_create(installed):
    assert installed.sh("mount -t casfs new.cas mnt", check=False).returncode == 32
    installed.sh("mount -t casfs -o nofail,create new.cas mnt; test -e new.cas -a -e mnt/tape.txt")


@pytest.mark.parametrize("kind", ["casfs", "fuse.casfs"])
@pytest.mark.parametrize("word", ["user", "users"])
def test_a_user_mounts_saves_and_unmounts_from_fstab(installed, kind, word):
    installed.write("/etc/fstab", f"{IMAGE} {FOLDER} {kind} {word},noauto,nofail 0 0\n")
    done = installed.sh("mount mnt; echo hello >mnt/NOTE.asc", user=NOBODY)
    assert done.stderr == "" and f"user_id={NOBODY}" in installed.mounts()[0][2]

    installed.sh("umount mnt", user=NOBODY)
    assert installed.mounts() == []
    assert b"hello" in installed.path("game.cas").read_bytes()
    assert installed.path("game.cas").stat().st_uid == NOBODY


@pytest.mark.parametrize("unmount", ["fusermount3 -u", "umount"])
def test_a_user_needs_no_fstab(installed, unmount):
    listed = installed.sh(f"casfs game.cas mnt; ls mnt; {unmount} mnt", user=NOBODY).stdout
    assert "GAME.bin" in listed and installed.mounts() == []


def test_the_fstab_lines_of_the_manual_work(installed):
    for_a_user, for_all = re.findall(r"^/srv/.*\n", (ROOT / "man/mount.casfs.8").read_text(), re.M)
    installed.write("/etc/fstab", in_work(for_a_user))
    installed.sh("mount mnt; test -w mnt/GAME.bin; umount mnt", user=NOBODY)
    installed.write("/etc/fstab", in_work(for_all))
    installed.sh("mount -a")
    assert installed.sh("cat mnt/GAME.bin", user=NOBODY, text=False).stdout == CODE


@pytest.mark.parametrize(
    "content, status, text",
    [(TAPE, 0, "GAME.bin"), (TAPE[:-3], 4, "GAME.damaged.bin"), (b"no tape", 8, "not a tape")],
    ids=["sound", "damaged", "unreadable"],
)
def test_fsck_runs_our_checker(installed, content, status, text):
    installed.write("game.cas", content)
    installed.write("/etc/fstab", f"{IMAGE} {FOLDER} casfs defaults 0 2\n")
    for command in f"fsck -t casfs {IMAGE}", f"fsck -a -T {FOLDER}", "fsck -A -p":
        done = installed.sh(command, check=False)
        assert done.returncode == status and text in done.stdout + done.stderr


def test_systemd_accepts_the_unit(prefix, need):
    need("systemd-analyze", "man")
    env = {"PATH": "/usr/bin", "MANPATH": f"{prefix}/share/man"}
    done = run(
        "systemd-analyze", "verify", prefix / "share/doc/casfs/examples" / UNIT.name, env=env
    )
    assert done.stdout + done.stderr == ""


def test_the_command_that_systemd_makes_of_the_unit_mounts(installed):
    unit = configparser.ConfigParser()
    unit.read_string(in_work(UNIT.read_text()))
    installed.sh("mount {what} {where} -t {type} -o {options}".format(**unit["Mount"]))
    assert installed.sh("cat mnt/GAME.bin", user=NOBODY, text=False).stdout == CODE


@pytest.mark.parametrize("words", ["", "a.cas", "a.cas mnt more", "a.cas mnt -x", "a.cas mnt -o"])
def test_wrong_usage_of_the_helper_shows_the_right_one(prefix, words):
    done = run(prefix / "sbin/mount.casfs", *words.split(), check=False)
    assert done.returncode == 1 and "\nusage: mount.casfs IMAGE DIR" in done.stderr
