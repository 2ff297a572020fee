import zipfile
from dataclasses import fields

import numpy as np
import pytest
from clips import random_take

from posebake.core.errors import PosebakeError
from posebake.core.take import Take
from posebake.formats.take_file import read_take, write_take


@pytest.fixture
def path(tmp_path):
    write_take(random_take(), tmp_path / "take.npz")
    return tmp_path / "take.npz"


def assert_is_the_take(take):
    written = random_take()
    np.testing.assert_array_equal(take.times, written.times)
    for item in fields(Take):
        value, expected = getattr(take, item.name), getattr(written, item.name)
        assert np.allclose(value, expected) if isinstance(value, np.ndarray) else value == expected


def test_a_take_comes_back(path):
    assert_is_the_take(read_take(path))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"posebake_take": None}, "not a Posebake take"),
        ({"posebake_take": 99}, "newer Posebake"),
        ({"world": None}, "damaged"),
        ({"world": np.zeros((4, 3, 3))}, "damaged"),
        ({"image": np.full((4, 2, 2), np.nan)}, "damaged"),
        ({"times": [0, 2, 1, 3]}, "damaged"),
        ({"times": [0, 1, 2, 1e9]}, "hours"),
        ({"size": [np.inf, 1]}, "damaged"),
        ({"confidence": np.full((4, 2), -1)}, "damaged"),
        ({"names": np.array(["nose", "left_wrist"], object)}, "damaged"),  # would need unpickling
    ],
)
def test_wrong_contents_are_refused(path, changes, cause):
    with np.load(path) as data:
        arrays = dict(data) | changes
    np.savez(path, **{name: value for name, value in arrays.items() if value is not None})
    with pytest.raises(PosebakeError, match=cause):
        read_take(path)


def test_a_damaged_byte_is_refused_or_harmless(path):
    whole, refused = path.read_bytes(), 0
    for at in [*range(0, len(whole), 29), *range(len(whole) - 100, len(whole))]:
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x61]) + whole[at + 1 :])
        try:
            assert_is_the_take(read_take(path))
        except PosebakeError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    "claims",
    [[("<f8", 10**12)], [("|i1", 10**9)], [("<U0", 10**12)], [("<f8", 10**12), ("<f8", -(10**12))]],
    ids=["huge", "narrow items", "empty items", "negative shape"],
)
def test_an_oversized_take_is_refused_before_it_is_loaded(path, claims):
    with zipfile.ZipFile(path, "a") as archive:
        for number, (kind, count) in enumerate(claims):
            with archive.open(f"more{number}.npy", "w") as member:
                header = {"descr": kind, "fortran_order": False, "shape": (count,)}
                np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(PosebakeError, match="over 2 GB"):
        read_take(path)
