import pickle
from argparse import Namespace
from dataclasses import dataclass, replace

import pytest

from posebake.core.errors import PosebakeError
from posebake.core.options import SettingsGroup, one_of, setting
from posebake.core.settings import FIRST_SETTINGS, OPTIONS, CaptureSettings, RetargetSettings, Settings


@dataclass(frozen=True)
class WaveSettings(SettingsGroup):
    TITLE = "waving"
    waves: int = setting(3, "Waves", "How often the hand swings", 1, 20)
    hand: str = one_of("Hand", "Which hand waves", right="Right", left="Left")


def test_one_declaration_gives_default_range_and_heading():
    assert WaveSettings() == WaveSettings(waves=3, hand="right")
    assert WaveSettings.title_of("waves") == "waving"
    with pytest.raises(PosebakeError, match="from 1 to 20"):
        WaveSettings(waves=21)
    with pytest.raises(PosebakeError, match="right, left"):
        WaveSettings(hand="both")


def test_settings_keep_their_positions():
    assert tuple(OPTIONS)[: len(FIRST_SETTINGS)] == FIRST_SETTINGS
    assert Settings(1.0, 2.0, 3) == Settings(start=1.0, end=2.0, person=3)
    assert Settings.smoothing == 1.0


def test_a_stage_holds_only_its_own_settings():
    settings = pickle.loads(pickle.dumps(replace(Settings(), mirror=True, draft=True)))
    assert isinstance(settings, RetargetSettings)
    assert RetargetSettings.read_from(settings) == RetargetSettings(mirror=True)
    assert not hasattr(RetargetSettings(), "draft")


@pytest.mark.parametrize("group", [CaptureSettings, Settings])
def test_a_range_must_end_after_its_start(group):
    with pytest.raises(PosebakeError, match="not after its start"):
        group(start=2, end=1)


def test_values_are_read_as_their_holders_keep_them():
    given = Namespace(parts=["body"], smoothing=None, output="out.glb")
    assert Settings.read_from(given) == Settings(parts=frozenset({"body"}))
