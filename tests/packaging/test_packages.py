"""Each way of getting casfs, from nothing to a mounted tape. These build it anew, and are slow."""

import os
import re
import shlex
import tarfile
import wave

import pytest
from mounts import ROOT, run
from system import NOBODY, PLAIN_ENV

BUILD_PATIENCE_S = 1200
JOBS = f"-j{len(os.sched_getaffinity(0))}"


@pytest.fixture(scope="module")
def tarball(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run("make", "-C", ROOT, "dist", f"BUILD={folder}", env=PLAIN_ENV)
    [made] = folder.iterdir()
    return made


@pytest.fixture
def unpacked(tarball, tmp_path):
    run("tar", "-xf", tarball, "-C", tmp_path)
    return tmp_path / tarball.name.removesuffix(".tar.gz")


@pytest.fixture
def checkout(need):
    need("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this tree is no git checkout")
    return ROOT


def check_use(system, mount, user=0):
    """Mounts a tape, saves an edit and renders audio, in which the edit is then found."""
    script = f"""
        {mount} game.cas mnt
        sed -i 's/END/PRINT "SHIPPED"/' mnt/text/MENU.bas.txt
        cp mnt/tape.wav .
        umount mnt
        {mount} -o ro tape.wav mnt
        cat mnt/text/MENU.bas.txt
        umount mnt
    """
    assert system.sh(script, user=user).stdout == '10 PRINT "SHIPPED"\n'
    assert b'\x91 "SHIPPED"' in system.path("game.cas").read_bytes()
    with wave.open(str(system.path("tape.wav"))) as sound:
        assert sound.getnframes() > 10 * sound.getframerate()


def leftovers(system):
    """Our files among all that were written under /usr."""
    written = system.sh("find /run/layers/usr/upper -type f,l").stdout.splitlines()
    return [path for path in written if re.search(r"casfs|a8cas|-cas\.xml", path)]


def test_the_tarball_has_every_tracked_file_and_nothing_built(tarball, checkout):
    with tarfile.open(tarball) as archive:
        shipped = {member.name.split("/", 1)[1] for member in archive if not member.isdir()}
    tracked = run("git", "-C", checkout, "ls-files").stdout.splitlines()
    ignored = run("git", "-C", checkout, "check-ignore", *shipped, check=False).stdout
    assert {name for name in tracked if (checkout / name).exists()} <= shipped
    assert ignored == ""


def test_the_tarball_makes_itself_again(tarball, unpacked):
    run("make", "-C", unpacked, "dist", env=PLAIN_ENV)
    assert (unpacked / "build" / tarball.name).read_bytes() == tarball.read_bytes()


def test_the_deb_is_clean_works_and_goes_away(unpacked, system, need):
    need("dpkg-buildpackage", "dh", "lintian")
    run("make", "-C", unpacked, "deb", env=PLAIN_ENV, timeout=BUILD_PATIENCE_S)
    [deb] = unpacked.glob("build/*.deb")
    run("lintian", "--fail-on", "error,warning", deb, timeout=BUILD_PATIENCE_S)

    system.sh(shlex.join(["dpkg", "--install", str(deb)]))
    run("rm", "-r", unpacked)
    check_use(system, "mount -t casfs")
    assert leftovers(system) != []
    system.sh("dpkg --purge casfs")
    assert leftovers(system) == []


def test_the_tarball_installs_works_and_uninstalls(tarball, system):
    unpack = f"mkdir source; tar -xf {shlex.quote(str(tarball))} -C source --strip-components=1"
    system.sh(f"{unpack}; make -C source {JOBS} install; rm -r source", timeout=BUILD_PATIENCE_S)
    check_use(system, "mount -t fuse.casfs")
    system.sh(f"{unpack}; make -C source uninstall")
    assert leftovers(system) == []


def test_a_user_installs_a_clone_at_home(checkout, system):
    system.sh(f"git clone -q {checkout.as_uri()} source; chown -R {NOBODY} source")
    install = f'make -C source {JOBS} install PREFIX="$HOME/.local"; rm -rf source'
    system.sh(install, user=NOBODY, timeout=BUILD_PATIENCE_S)
    check_use(system, ".local/bin/casfs", user=NOBODY)
