"""A throwaway copy of this computer, in which a test may install programs and edit /etc."""

import os
import shlex
import subprocess
from pathlib import Path

from mounts import BUILD, ROOT, run, unavailable
from tapes import msx_basic, msx_binary, msx_code, msx_program, msx_tape

CODE = msx_code(b"\xc9")
TAPE = msx_tape(msx_basic("MENU", msx_program({10: b"\x81"})), msx_binary("GAME", CODE))

WORK = "/run/work"
NOBODY = 65534
# Nothing of the make that runs the tests may reach the ones that they run.
PLAIN_ENV = {"PATH": "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin", "LC_ALL": "C.UTF-8"}
# Installs the programs under test as they are.
MAKE = ["make", "-C", str(ROOT), "--old-file=all", f"BUILD={BUILD}"]

SETUP = f"""
# A copy of someone else's mount would keep its daemon from ending.
umount --all --lazy --no-canonicalize --internal-only --types fuse.casfs || true
mount -t tmpfs -o mode=755 tmpfs /run
for top in usr etc var opt; do
    mkdir -p /run/layers/$top/upper /run/layers/$top/work
    mount -t overlay overlay /$top \
        -o lowerdir=/$top,upperdir=/run/layers/$top/upper,workdir=/run/layers/$top/work
done
mknod -m 666 /run/fuse c 10 229
mount --bind /run/fuse /dev/fuse
: >/etc/fstab
mkdir -p {WORK}/mnt
chown -R {NOBODY}:{NOBODY} {WORK}
echo ready
exec cat
"""


class System:
    """Mount and process namespaces. Closing them ends every daemon and mount inside."""

    def __init__(self):
        self.keeper = subprocess.Popen(
            ["unshare", "--mount", "--propagation=private", "--pid", "--kill-child", "--mount-proc"]
            + ["sh", "-ec", SETUP],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=PLAIN_ENV,
            text=True,
        )
        if self.keeper.stdout.readline() != "ready\n":
            unavailable(f"cannot make a private system: {self.keeper.communicate()[1]}")
        self.write("game.cas", TAPE)

    def close(self):
        self.keeper.communicate()

    def path(self, name):
        """The way from outside to a file, which is named from WORK."""
        return Path(f"/proc/{self.keeper.pid}/root{os.path.join(WORK, name)}")

    def write(self, name, content):
        self.path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        if not os.path.isabs(name):
            os.chown(self.path(name), NOBODY, NOBODY)

    def sh(self, script, user=0, **arguments):
        """Runs a script in WORK, up to its first failure."""
        spaces = f"/proc/{self.keeper.pid}/ns"
        return run(
            *("nsenter", f"--mount={spaces}/mnt", f"--pid={spaces}/pid_for_children"),
            *(f"--setuid={user}", f"--setgid={user}"),
            *("sh", "-ec", f"cd {WORK}\n{script}"),
            env={**PLAIN_ENV, "HOME": WORK},
            **arguments,
        )

    def make(self, *words):
        return self.sh(shlex.join([*MAKE, *words]))

    def mounts(self):
        """The source, the folder and the set of options of each tape that is mounted."""
        rows = self.sh("findmnt -rn -t fuse.casfs -o SOURCE,TARGET,OPTIONS || true").stdout
        return [(a, b, set(c.split(","))) for a, b, c in map(str.split, rows.splitlines())]
