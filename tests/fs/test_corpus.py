"""Tapes that other people and programs made, from the folder that CORPUS names."""

import csv
import errno
import hashlib
import re

import pytest
from mounts import CORPUS, FSCK, error_of, run
from tapes import msx_code, noise


def read_expected():
    expected = {}
    for table in sorted(CORPUS.glob("*/expected.tsv")) if CORPUS else []:
        for row in csv.DictReader(table.open(), delimiter="\t", quoting=csv.QUOTE_NONE):
            files = expected.setdefault(table.parent / row["image"], [])
            files.append((row["name"], int(row["bytes"]), row["sha256"]))
    return expected


EXPECTED = read_expected()
WRITTEN = [path for path in EXPECTED if path.suffix in (".cas", ".hex")]
LISTED = [path for path in WRITTEN if path.with_suffix(".txt").exists()]
WARNINGS = r"(casfs: [^\n]* is damaged[^\n]*\n)*"

pytestmark = pytest.mark.skipif(not CORPUS, reason="CORPUS names no folder of public tapes")


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=[path.name for path in paths])


def test_the_corpus_is_there():
    assert EXPECTED and LISTED


@each(EXPECTED)
def test_an_image_shows_exactly_its_files(mount, path):
    m = mount(path, "ro", says=WARNINGS)
    files = [
        (name, len(data), hashlib.sha256(data).hexdigest()) for name, data in m.files().items()
    ]
    assert files == EXPECTED[path]
    assert path.suffix != ".cas" or (m / "tape.cas").read_bytes() == path.read_bytes()
    damaged = any(".damaged." in name for name in m.names())
    assert run(FSCK, path, check=False).returncode == (4 if damaged else 0)


@each(WRITTEN)
def test_adding_a_file_and_removing_it_gives_the_same_bytes(mount, path):
    image = path.read_bytes()
    m = mount(image, name=path.name, says=WARNINGS)
    files = m.files()

    if error_of((m / "ADDED.bin").write_bytes, msx_code(noise(99))) == errno.EBADMSG:
        assert any(".damaged." in name for name in files) and m.stored() == image
        return
    assert list(m.files())[-1] == "ADDED.bin"
    (m / "ADDED.bin").unlink()

    stored, is_atari = m.stored(), (m / "tape.hex").exists()
    assert stored in [image + bytes(padding) for padding in range(1 if is_atari else 8)]


@each(WRITTEN)
def test_saving_every_file_and_view_unchanged_leaves_the_image_alone(mount, path):
    m = mount(path.read_bytes(), name=path.name, says=WARNINGS)
    before = m.image.stat()
    for file in m.dir.rglob("*"):
        if file.is_file() and file.stat().st_mode & 0o200:
            file.write_bytes(file.read_bytes())
    m.unmount()
    assert m.image.stat().st_mtime_ns == before.st_mtime_ns


def squeezed(path):
    """A listing less its spaces, and less the characters that it may have in another encoding."""
    return re.sub(rb"\x01.|[ \t\x1a\x80-\xff]", b"", path.read_bytes()).split()


@each(LISTED)
def test_a_program_lists_as_its_text_and_that_tokenises_to_it(mount, path):
    m = mount(path.read_bytes())
    name = next(name for name in m.names() if name.endswith(".bas"))
    listing = path.with_suffix(".txt")
    assert squeezed(m / f"text/{name}.txt") == squeezed(listing)

    (m / "COPY.bas").write_bytes(listing.read_bytes())
    assert (m / "text/COPY.bas.txt").read_text() == (m / f"text/{name}.txt").read_text()
    if not (m / "tape.hex").exists():  # An Atari's program also holds values from its last run.
        assert (m / "COPY.bas").read_bytes() == (m / name).read_bytes()
