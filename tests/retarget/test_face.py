import pytest

from posebake.retarget.face import channel_of, shape_key_mixes


@pytest.mark.parametrize(
    "name",
    [
        "eyeBlinkLeft",
        "EyeBlinkLeft",
        "eyeBlink_L",
        "eye_blink.L",
        "EYEBLINKLEFT",
        "eyeblink_l",
        "L_eyeBlink",
        "blendShape1.eyeBlinkLeft",
        "A14_Eye_Blink_Left",
    ],
)
def test_spellings_of_an_arkit_name(name):
    assert channel_of(name) == "eyeBlinkLeft"


@pytest.mark.parametrize("name", ["Basis", "eyeBlink", "Key 1", "Body_A", "mouthOpen", ""])
def test_other_keys_are_left_alone(name):
    assert not shape_key_mixes([name])


def test_vrm_presets_are_driven_but_nothing_twice():
    keys = ["Fcl_MTH_A", "Blink", "Blink_L", "Blink_R", "Joy", "vrc.v_ou"]
    assert set(shape_key_mixes(keys)) == set(keys) - {"Blink"}
    assert set(shape_key_mixes(["aa", "jawOpen", "blink"])) == {"jawOpen", "blink"}
