"""A program on a pseudo-terminal."""

import fcntl
import os
import select
import struct
import subprocess
import termios

from mounts import PATIENCE_S


class Terminal:
    def __init__(self, *command, env=None):
        self.master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 24, 200, 0, 0))
        self.process = subprocess.Popen(
            command,
            stdin=slave,
            stdout=slave,
            stderr=slave,
            start_new_session=True,
            env={**os.environ, "TERM": "vt100", "LC_ALL": "C", **(env or {})},
        )
        os.close(slave)
        self.unread = b""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.master)

    def receive(self):
        """False once the program has let go of the terminal."""
        assert select.select([self.master], [], [], PATIENCE_S)[0], f"stuck at {self.unread}"
        try:
            self.unread += os.read(self.master, 65536)
        except OSError:
            return False
        return True

    def expect(self, *texts):
        """Waits for one of the texts, and gives it."""
        while not (found := [text for text in texts if text in self.unread]):
            assert self.receive(), f"never saw {texts} in {self.unread}"
        self.unread = self.unread.split(found[0], 1)[1]
        return found[0]

    def is_raw(self):
        return not termios.tcgetattr(self.master)[3] & (termios.ISIG | termios.ICANON)

    def type(self, keys):
        os.write(self.master, keys.encode())

    def finish(self):
        """Gives the exit code, and the output that expect() hasn't taken."""
        while self.receive():
            pass
        return self.process.wait(PATIENCE_S), self.unread
