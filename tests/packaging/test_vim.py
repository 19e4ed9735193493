import pytest
from mounts import FSCK, run

EVERY_CHUNK = """\
A8CAS-HEX
FUJI A title; not a comment
baud 00600
data 19200 55 55 fC 00 ; length=4, checksum=a7 BAD
fsk  00273 256 272
  PWMS msb_first rising_edge_first 44100 ; casfs: aux 7
pwmc 00500 32 3072
pwmd 12 26 4b 72
pwml 00000 8 8 400
"""
# For each line, the syntax group in which each word starts.
GROUPS = (
    "map(range(1, line('$')), {_, row -> join(map(filter(range(1, col([row, '$']) - 1),"
    " {_, at -> (' ' .. getline(row))[at - 1 : at] =~ ' \\S'}),"
    " {_, at -> synIDattr(synID(row, at, 1), 'name')[len('a8cashex'):]}))})"
)


@pytest.fixture
def vim(prefix, tmp_path, need):
    """Opens a text, and gives the lines that an expression yields."""
    need("vim")

    def ask(text, expression):
        path, answer = tmp_path / "tape.hex", tmp_path / "answer"
        path.write_text(text)
        setup = f"set runtimepath+={prefix}/share/vim/vimfiles | syntax on"
        report = f"call writefile({expression}, '{answer}')"
        run("vim", "-esNn", "-u", "NONE", "-i", "NONE", "--cmd", setup, "-c", report, "-cq", path)
        return answer.read_text().splitlines()

    return ask


@pytest.mark.parametrize(
    "text, expected",
    [
        (EVERY_CHUNK, "a8cashex"),
        ("; from a friend\r\n\r\na8cas-hex\r\n", "a8cashex"),
        ("data 00250 55 55\n", "a8cashex"),
        ("; casfs: chunk 61 62 63 64 00 00 00 00\n", "a8cashex"),
        (":00000001FF\n", "hex"),
        ("", "hex"),
    ],
    ids=["tape", "comment first", "chunk", "unknown chunk", "Intel", "empty"],
)
def test_content_gives_the_filetype(vim, text, expected):
    assert vim(text, "[&filetype]") == [expected]


def test_each_word_of_a_valid_text_has_its_group(vim, tmp_path):
    assert vim(EVERY_CHUNK, GROUPS) == [
        "Header",
        "Chunk" + " Description" * 5,
        "Chunk Numbers",
        "Chunk Gap Bytes Bytes Bytes Bytes Comment Comment Comment Bad",
        "Chunk Numbers Numbers Numbers",
        "Chunk Order Order Numbers Comment Note Note Note",
        "Chunk Numbers Numbers Numbers",
        "Chunk Pulses Pulses Bytes Bytes",
        "Chunk Numbers Numbers Numbers Numbers",
    ]
    run(FSCK, tmp_path / "tape.hex")


@pytest.mark.parametrize("line", ["dato", "data 1 55 5", "data 1 5g", "data ff", "fsk 1 2a"])
def test_what_casfs_refuses_is_marked(vim, tmp_path, line):
    *before, last = vim(f"A8CAS-HEX\n{line}\n", GROUPS)[1].split()
    assert last == "Error" and "Error" not in before
    assert "line 2" in run(FSCK, tmp_path / "tape.hex", check=False).stderr
