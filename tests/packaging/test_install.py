import pytest
from mounts import CASFS, run
from system import MAKE, PLAIN_ENV, WORK


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())


@pytest.mark.parametrize("prefix", ["/usr/local", "/usr", "/opt/my tapes"])
def test_a_staged_tree_stands_alone_and_uninstalls_whole(tmp_path, prefix):
    stage = tmp_path / "the stage"
    where = [f"DESTDIR={stage}", f"PREFIX={prefix}"]
    for _ in range(2):
        run(*MAKE, "install", *where, env=PLAIN_ENV)

    assert all(stage in path.resolve(strict=True).parents for path in files_in(stage))
    helpers = list(stage.rglob("sbin/mount.*"))
    assert {helper.name for helper in helpers} == {"mount.casfs", "mount.fuse.casfs"}
    for helper in helpers:
        said = run(helper, "a.cas", "mnt", "-fv", env={}).stdout
        assert said == f"mount.casfs: {stage}{prefix}/bin/casfs -- a.cas mnt\n"

    run(*MAKE, "uninstall", *where, env=PLAIN_ENV)
    assert files_in(stage) == [] and list(stage.rglob("casfs")) == []


def test_a_private_prefix_gets_everything_and_a_hint(tmp_path):
    said = run(*MAKE, "install", f"DESTDIR={tmp_path}", "PREFIX=/opt/casfs", env=PLAIN_ENV).stdout
    assert all(tmp_path / "opt/casfs" in path.parents for path in files_in(tmp_path))
    assert "install with HELPERDIR=/sbin" in said.splitlines()[-2]


def test_bin_and_sbin_may_be_one_folder(tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "sbin").symlink_to("bin")
    run(*MAKE, "install", f"PREFIX={tmp_path}", env=PLAIN_ENV)
    assert run(tmp_path / "sbin/fsck.casfs", "--version").stdout.startswith("fsck.casfs ")


def test_mount_reaches_any_prefix_that_is_linked_from_sbin(system):
    system.make("install", "PREFIX=/opt/my tapes", "HELPERDIR=/sbin")
    assert "GAME.bin" in system.sh("mount -t casfs game.cas mnt; ls mnt; umount mnt").stdout


def test_uninstall_leaves_the_helper_of_another_installation(installed):
    installed.make("install", "PREFIX=/opt/casfs", "HELPERDIR=/sbin")
    installed.make("uninstall")
    assert "/opt/casfs/bin/casfs" in installed.sh("mount -fv -t casfs game.cas mnt").stdout


def test_install_and_uninstall_tell_the_desktop(installed, need):
    need("gio", "update-mime-database", "update-desktop-database")
    ask = f"gio mime application/x-msx-cas; gio info -a standard::content-type {WORK}/game.cas"
    said = installed.sh(ask).stdout
    assert "casfs-open.desktop" in said and "content-type: application/x-msx-cas" in said

    installed.make("uninstall")
    said = installed.sh(ask).stdout
    assert "casfs-open.desktop" not in said and "content-type: application/x-msx-cas" not in said


@pytest.mark.parametrize("program", ["bin/casfs-open", "sbin/mount.casfs"])
def test_the_scripts_have_help_and_a_version(prefix, program):
    assert run(prefix / program, "--help").stdout.startswith(f"usage: {program.split('/')[1]} ")
    assert run(prefix / program, "--version").stdout == run(CASFS, "--version").stdout
