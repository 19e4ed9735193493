from tapes import msx_ascii, msx_binary, msx_code, msx_tape, noise


def test_a_tape_shows_its_files_in_order(mount):
    code = msx_code(noise(100))
    m = mount(msx_tape(msx_binary("Z", code), msx_ascii("A", b"hello\r\n")))
    assert list(m.files().items()) == [("Z.bin", code), ("A.asc", b"hello\r\n")]
