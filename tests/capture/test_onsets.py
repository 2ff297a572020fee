import numpy as np
import pytest
from rooms import heard, room_sound

from posebake.capture.onsets import SAMPLE_RATE, offset_between, onsets_of


def offset(main, other):
    return offset_between(onsets_of(main), onsets_of(other))


@pytest.mark.parametrize("seconds", [0.0, 0.337, -4.81])
def test_two_phones_in_one_room_are_matched(seconds):
    sound = room_sound(0)
    assert offset(heard(sound, 6, 10, 1), heard(sound, 6 - seconds, 12, 2)) == pytest.approx(
        seconds, abs=0.01
    )


def test_one_clap_is_enough():
    clap = np.zeros(20 * SAMPLE_RATE)
    clap[8 * SAMPLE_RATE :][:100] = np.random.default_rng(0).normal(size=100)
    assert offset(heard(clap, 6, 10, 1), heard(clap, 4, 10, 2)) == pytest.approx(2, abs=0.01)


def test_other_sounds_a_bare_beat_and_silence_give_nothing():
    main, beat = heard(room_sound(0), 0, 10, 1), np.tile(room_sound(0)[: SAMPLE_RATE // 2], 40)
    assert [offset(main, heard(room_sound(seed), 0, 10, 2)) for seed in range(1, 9)] == [None] * 8
    assert offset(heard(beat, 0, 10, 1), heard(beat, 1.2, 10, 2)) is None
    assert offset(heard(0 * beat, 0, 10, 1), heard(0 * beat, 0, 10, 2)) is None
    assert offset(main, 0 * main) is None and offset(main, main[:100]) is None
