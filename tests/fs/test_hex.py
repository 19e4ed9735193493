"""Editing an Atari tape through tape.hex and chunks/."""

import errno
import os
import re

import pytest
from mounts import fails_with, run
from savers import WAYS
from tapes import as_cas, atari_file, atari_hex, atari_tape, hex_line, noise, pieces

FIRST, SECOND, THIRD = (atari_file(word) for word in (b"first", b"second", b"third"))
TAPE = atari_tape(FIRST, SECOND, title="Año 1".encode())

each_container = pytest.mark.parametrize(
    "image", [TAPE, atari_hex(FIRST, SECOND, title="Año 1".encode())], ids=["cas", "hex"]
)


def tape(*files):
    return atari_tape(*files, title="Año 1".encode())


def lines(chunks):
    return b"".join(map(hex_line, chunks))


@each_container
def test_files_and_audio_follow_a_save_at_once(mount, image):
    m = mount(image)
    audio = (m / "tape.wav").read_bytes()
    (m / "tape.hex").write_bytes(atari_hex(atari_file(b"1st"), SECOND, title="Año 1".encode()))
    assert m.files() == {"001.dat": b"1st", "002.dat": b"second"}
    assert (m / "tape.wav").read_bytes() != audio
    assert (m / "tape.wav").read_bytes() == (mount(m.image, "ro") / "tape.wav").read_bytes()


@each_container
def test_old_files_and_chunks_keep_their_numbers_and_new_ones_take_unused_ones(mount, image):
    m = mount(image)
    chunks = os.listdir(m / "chunks")
    heading, title, *rest = (m / "tape.hex").read_bytes().splitlines(keepends=True)

    (m / "tape.hex").write_bytes(b"".join([heading, title, lines(THIRD), *rest]))

    assert list(m.files().items())[0] == ("003.dat", b"third")
    assert m.names() == ["003.dat", "001.dat", "002.dat"]
    assert os.listdir(m / "chunks") == [chunks[0], "0006-data.hex", "0007-data.hex", *chunks[1:]]


@each_container
@pytest.mark.parametrize("way", WAYS)
def test_several_lines_in_a_chunks_file_insert_chunks(mount, image, way):
    m = mount(image)
    path = m / "chunks/0003-data.hex"
    line = path.read_bytes()
    way(path, line + lines(THIRD))
    assert as_cas(m.stored()) == tape(FIRST, THIRD, SECOND)
    assert path.read_bytes() == line and len(os.listdir(m / "chunks")) == 7


def test_lines_that_arrive_over_several_flushes_are_inserted_once(mount):
    m = mount(TAPE)
    script = 'for line; do /bin/echo "$line"; done > chunks/0003-data.hex'
    run("bash", "-c", script, "-", *lines([FIRST[1], *THIRD]).decode().splitlines(), cwd=m.dir)
    assert m.stored() == tape(FIRST, THIRD, SECOND) and len(os.listdir(m / "chunks")) == 7


@each_container
def test_removing_a_chunks_file_removes_the_chunk(mount, image):
    m = mount(image)
    for name in ["0002-data.hex", "0003-data.hex"]:
        (m / "chunks" / name).unlink()
    assert as_cas(m.stored()) == tape(SECOND)
    assert m.files() == {"002.dat": b"second"}
    assert os.listdir(m / "chunks") == ["0001-FUJI.hex", "0004-data.hex", "0005-data.hex"]

    (m / "chunks/0003-data.hex").write_bytes(hex_line(FIRST[1]))
    (m / "chunks/0002-data.hex").write_bytes(hex_line(FIRST[0]))
    assert as_cas(m.stored()) == TAPE


def test_a_chunk_cannot_be_made_up_or_renamed(mount):
    m = mount(TAPE)
    with fails_with(errno.EPERM):
        (m / "chunks/0009-data.hex").write_bytes(lines(THIRD))
    with fails_with(errno.EPERM):
        (m / "chunks/0002-data.hex").rename(m / "chunks/0003-data.hex")
    assert m.stored() == TAPE and m.log().count("\n") == 2


def test_unlinking_tape_hex_only_hides_it_until_it_is_saved(mount):
    m = mount(TAPE)
    text = (m / "tape.hex").read_bytes()
    (m / "tape.hex").unlink()
    assert "tape.hex" not in os.listdir(m.dir) and m.stored() == TAPE
    (m / "tape.hex").write_bytes(text + lines(THIRD))
    assert m.stored() == tape(FIRST, SECOND, THIRD)


def test_a_command_that_fails_into_tape_hex_does_not_wipe_the_tape(mount):
    m = mount(TAPE)
    run("bash", "-c", "/bin/false > tape.hex", cwd=m.dir, check=False)
    assert m.stored() == TAPE and "empty" in m.log()


SPELLINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "latin-1": lambda text: text.encode("latin-1"),
    "spaces": lambda text: text.replace("\ndata ", "\n\n  DATA \t").replace(";", " ;").encode(),
    "no-last-newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
@pytest.mark.parametrize("size", [7, 4096], ids=["in-small-writes", "at-once"])
def test_text_is_accepted_as_people_save_it(mount, spell, size):
    m = mount(TAPE)
    text = (m / "tape.hex").read_text() + lines(THIRD).decode()
    with (m / "tape.hex").open("wb", buffering=0) as file:
        for piece in pieces(spell(text), size):
            file.write(piece)
    assert m.stored() == tape(FIRST, SECOND, THIRD)


@pytest.mark.parametrize(
    "line, column", [("data 250 55 5g", 13), ("date 250 55", 1), ("baud 70000", 6), ("data", 5)]
)
def test_a_mistake_is_logged_with_its_line_and_column(mount, line, column):
    m = mount(TAPE)
    with fails_with(errno.EBADMSG), (m / "tape.hex").open("a") as file:
        print(line, file=file)
    assert re.search(f"tape.hex: line 7, column {column}: expected", m.log())
    assert m.stored() == TAPE


def test_what_hex_cannot_say_survives_a_save(mount):
    odd = [("what", 7, b"unknown"), ("FUJI", 9, b"two\nlines")]
    m = mount(tape(FIRST, odd, SECOND))
    (m / "tape.hex").write_bytes((m / "tape.hex").read_bytes() + lines(THIRD))
    assert m.stored() == tape(FIRST, odd, SECOND, THIRD)


def test_a_wrong_checksum_is_stored_as_typed(mount):
    m = mount(TAPE)
    kind, gap, record = FIRST[0]
    wrong = (kind, gap, record[:-1] + b"\1")
    (m / "chunks/0002-data.hex").write_bytes(hex_line(wrong))
    assert m.stored() == tape([wrong, FIRST[1]], SECOND)
    assert b"BAD" in (m / "chunks/0002-data.hex").read_bytes()
    assert "damaged" in (m / "tape.txt").read_text()


def test_a_hex_image_keeps_its_own_comments_and_line_ends(mount):
    image = atari_hex(FIRST, SECOND).replace(b"\ndata 19200", b"\n; mine\ndata 19200")
    image = image.replace(b"\n", b"\r\n")
    m = mount(image, name="game.hex")
    (m / "NEW").write_bytes(b"third")
    stored = m.stored()
    assert stored.startswith(image) and stored.count(b"\n") == stored.count(b"\r\n")
    (m / "NEW").unlink()
    assert m.stored() == image


def test_a_raw_file_can_be_patched(mount):
    def image(data):
        return tape(FIRST, [("baud", 900, b""), ("data", 9000, data[:9]), ("data", 5, data[9:])])

    m = mount(image(noise(40)))
    (m / "002.raw").write_bytes(noise(40, seed=1))
    assert m.stored() == image(noise(40, seed=1))
