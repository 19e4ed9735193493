"""Every kind of thing that can be saved, each in the middle of a tape with quirks to keep."""

from dataclasses import dataclass
from typing import Callable

import tapes
from tapes import noise


@dataclass
class Target:
    id: str
    path: str
    image: Callable[[str], bytes]  # The image, when the target holds a certain word.
    words: tuple = ("HELLO", "JELLO")  # An edit changes the first to the second.
    mistake: tuple = None  # The same, for an edit that must be refused.
    complaint: str = ""  # A pattern for what tape.log then says.

    def __str__(self):
        return self.id

    @property
    def before(self):
        return self.image(self.words[0])

    @property
    def after(self):
        return self.image(self.words[1])


def text(word):
    return f"{'A first line. ' * 4}\n".encode() * 6 + f"Say {word} to it.\nThe end.\n".encode()


def msx(middle):
    """The header has a padding of NULs and bytes behind it, which no new file would get."""
    header, *data = middle
    return tapes.msx_tape(
        tapes.msx_binary("FIRST", tapes.msx_code(noise(21))),
        [header[:14] + b"\0\0leftover", *data],
        [noise(16)],
    )


def msx_ascii(word):
    return msx(tapes.msx_ascii("NOTE", text(word).replace(b"\n", b"\r\n")))


def msx_binary(word):
    return msx(tapes.msx_binary("CODE", tapes.msx_code(text(word))))


def msx_basic(word):
    lines = {10: b"\x91\x12", 20: b"\x8f" + word.encode(), 30: b"\x91\x13"}
    return msx(tapes.msx_basic("MENU", tapes.msx_program(lines)))


def atari(middle, write=tapes.atari_tape):
    return write(
        [("baud", 600, b"")],
        tapes.atari_file(b"first"),
        middle,
        tapes.atari_file(b"last"),
        title=b"Side A",
    )


def atari_data(word, write=tapes.atari_tape):
    return atari(tapes.atari_file(text(word), gap_ms=307, leader_ms=12345), write)


def atari_leader(word, write=tapes.atari_tape):
    return atari(tapes.atari_file(b"middle", gap_ms=307, leader_ms=int(word)), write)


def atari_basic(word):
    program = tapes.atari_program({10: b"ONE", 20: word.encode(), 30: b"THREE"})
    return atari(tapes.atari_file(program, gap_ms=307, leader_ms=12345))


def as_hex(build):
    """The comments of tape.hex are left out, so that any line that is written anew shows."""
    return lambda word: build(word, tapes.atari_hex)


def mc1000(middle):
    return tapes.mc1000_file("FIRST", noise(9)) + middle + tapes.mc1000_file("LAST", noise(7))


def mc1000_code(word):
    return mc1000(tapes.mc1000_file("CODE" + "\0" * 10, text(word), 0x4000, spare=b"\xa5"))


def mc1000_basic(word):
    lines = {10: b"\x971", 20: b"\x8f" + word.encode(), 30: b"\x972"}
    return mc1000(tapes.mc1000_basic("MENU", tapes.mc1000_program(lines), spare=b"\xa5"))


LEADERS = ("12345", "23456")
NO_GAP = dict(mistake=("12345", "12x45"), complaint=r"line \d+, column \d+: expected")
NO_NUMBER = dict(mistake=("20 ", "XX "), complaint="line 2")

TARGETS = [
    Target("msx-asc", "NOTE.asc", msx_ascii, mistake=("HELLO", "A\x1aB"), complaint="1A"),
    Target("msx-bin", "CODE.bin", msx_binary, mistake=("HELLO", "O"), complaint="addresses"),
    Target("msx-asc-text", "text/NOTE.asc.txt", msx_ascii),
    Target("msx-bas-text", "text/MENU.bas.txt", msx_basic, **NO_NUMBER),
    Target("atari-dat", "002.dat", atari_data),
    Target("atari-dat-in-hex", "002.dat", as_hex(atari_data)),
    Target("atari-bas-text", "text/002.bas.txt", atari_basic, **NO_NUMBER),
    Target("tape.hex", "tape.hex", atari_leader, LEADERS, **NO_GAP),
    Target("tape.hex-in-hex", "tape.hex", as_hex(atari_leader), LEADERS),
    Target("chunk", "chunks/0005-data.hex", atari_leader, LEADERS, **NO_GAP),
    Target("chunk-in-hex", "chunks/0005-data.hex", as_hex(atari_leader), LEADERS),
    Target("mc1000-bin", "CODE.bin", mc1000_code),
    Target("mc1000-bas-text", "text/MENU.bas.txt", mc1000_basic, **NO_NUMBER),
]
FALLIBLE = [target for target in TARGETS if target.mistake]


def named(*ids):
    return [next(target for target in TARGETS if target.id == each) for each in ids]
