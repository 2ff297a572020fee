"""What a Take knows of the camera stays true when it is cut, joined, retimed and stored."""

from dataclasses import replace

import numpy as np
from clips import random_take

from posebake.core.take import joined
from posebake.formats.take_file import read_take, write_take


def filmed():
    """Ten frames. The camera moves from the third to the fifth, and a new shot begins with the eighth."""
    times = np.arange(10) / 29.97
    return replace(
        random_take(10),
        times=times,
        tracks=np.array([[time, 0, 5, 5] for time in times[2:5]]),
        edges=np.array([[time, 0, 0, 1, 1] for time in times[[0, 4, 7]]]),
        cuts=times[[7]],
        lens=24.0,
    )


def test_a_range_keeps_the_evidence_that_holds_in_it():
    take = filmed()
    for kept, tracks, edges, cuts in [
        (slice(1, 3), [2], [0], []),
        (slice(5, 9), [], [4, 7], [7]),
        (slice(7, 10), [], [7], []),
        ([3, 8], [3], [4, 7], [8]),
    ]:
        part = take.frames(kept)
        assert part.tracks[:, 0].tolist() == take.times[tracks].tolist()
        assert part.edges[:, 0].tolist() == take.times[edges].tolist()
        assert part.cuts.tolist() == take.times[cuts].tolist()


def test_joining_retiming_and_storing_keep_it_on_its_frames(tmp_path):
    take = joined([filmed().frames(slice(6)), filmed().frames(slice(6, None))])
    write_take(take.at_rate(47.3), tmp_path / "take.npz")
    take = read_take(tmp_path / "take.npz")
    assert take.tracks[:, 0].tolist() == take.times[2:5].tolist()
    assert take.edges[:, 0].tolist() == take.times[[0, 4, 7]].tolist()
    assert (take.cuts.tolist(), take.lens) == ([take.times[7]], 24)
