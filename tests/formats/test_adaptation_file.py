import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from posebake.core.adaptation import Adaptation, FaceLink
from posebake.core.errors import PosebakeError
from posebake.formats.adaptation_file import adaptation_text, parse_adaptation, read_adaptation

WHOLE = Adaptation(
    arm_spacing=12.5,
    hip_height=-4,
    offsets={"head": (1.0, 2.0, 3.0)},
    rest_pose={"Голова": (1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.1)},
    face=(FaceLink("jawOpen", "あ", 1.5),),
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_reads_back_however_an_editor_saved_it(tmp_path, encoding):
    (tmp_path / "a.json").write_bytes(adaptation_text(WHOLE).replace("\n", "\r\n").encode(encoding))
    assert read_adaptation(tmp_path / "a.json") == WHOLE


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"version": 2}, "Update Posebake"),
        ({"format": "posebake-bone-map"}, "another kind of file"),
        ({"arm_spaceing": 1}, "Did you mean arm_spacing"),
        ({"arm_spacing": 900}, "from -45 to 60"),
        ({"offsets": {"hed": [0, 0, 0]}}, "Did you mean head"),
        ({"offsets": {"head": [0, 0]}}, "3 numbers"),
        ({"rest_pose": {"Head": [0] * 7}}, "unit quaternion"),
        ({"face": [{"channel": "jawOpen"}]}, "lacks its channel or shape key"),
    ],
)
def test_a_mistake_is_named(data, cause):
    with pytest.raises(PosebakeError, match=cause):
        parse_adaptation(json.dumps(data), "The file")


_KEYS = st.sampled_from(
    ["version", "hip_height", "offsets", "rest_pose", "face", "head", "channel", "shape_key"]
)
_VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=7) | st.dictionaries(_KEYS, inner),
)


@given(st.dictionaries(_KEYS, _VALUES))
def test_any_json_is_read_or_refused(data):
    try:
        adaptation = parse_adaptation(json.dumps(data), "The file")
    except PosebakeError:
        return
    assert parse_adaptation(adaptation_text(adaptation), "The file") == adaptation
