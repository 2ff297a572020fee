import pytest
from motions import take_of, walk

from posebake.formats.take_file import write_take


@pytest.fixture
def takes(tmp_path):
    """A folder of three short walks."""
    folder = tmp_path / "takes"
    for name, seconds in (("a", 0.3), ("b", 0.4), ("c", 0.5)):
        write_take(take_of(walk(seconds)), folder / f"{name}.npz")
    return folder
