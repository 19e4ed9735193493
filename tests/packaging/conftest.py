import pytest
from mounts import run
from system import MAKE, PLAIN_ENV, System


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """A folder that casfs is installed in."""
    folder = tmp_path_factory.mktemp("prefix")
    run(*MAKE, "install", f"PREFIX={folder}", env=PLAIN_ENV)
    return folder


@pytest.fixture
def system(root, fuse):
    """A System with the tape game.cas and the folder mnt, but no casfs."""
    made = System()
    yield made
    made.close()


@pytest.fixture
def installed(system):
    system.make("install")
    return system
