import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from posebake.core import corrections as kinds
from posebake.core.corrections import Contact, Ignore, Person, Point, Pose, Smooth, Swap
from posebake.core.errors import PosebakeError
from posebake.fix.settings import RangeFields
from posebake.formats.corrections_file import (
    ClipMark,
    CorrectionList,
    Entry,
    parse_corrections,
    read_corrections,
    write_corrections,
)

PLAIN = """{"format": "posebake-corrections", "version": 1, "corrections": [
  {"kind": "point", "time": 1.2, "keypoint": "left_wrist", "at": [412, 630]},
  {"kind": "ignore", "start": 2.0, "end": 2.4, "part": "right_arm"},
  {"kind": "swap", "start": 3.1, "end": 3.5, "part": "legs"},
  {"kind": "contact", "start": 4.0, "end": 5.5, "part": "left_hand", "with": "floor"}
]}"""
READ = (
    Point(1.2, "left_wrist", (412, 630)),
    Ignore(2.0, 2.4, "right_arm"),
    Swap(3.1, 3.5, "legs"),
    Contact(4.0, 5.5, "left_hand", "floor"),
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_reads_the_file_however_it_is_saved_and_spelled(tmp_path, encoding):
    typed = PLAIN.replace("left_wrist", "Left Wrist").replace('"kind"', '"Kind"').replace("2.4", '"2.4"')
    for text in (PLAIN, typed):
        (tmp_path / "c.json").write_text(text, encoding, newline="\r\n")
        assert read_corrections(tmp_path / "c.json").active == READ


def test_every_kind_comes_back_as_it_was_written(tmp_path):
    more = (
        Pose(0.5, "left_leg", {"leftUpperLeg": (0.0, -0.6, -0.8), "leftLowerLeg": (0.0, 0.0, -1.0)}),
        Smooth(1, 2, "head", 2.5),
        Person(1, 2, 3),
        Point(1, "nose", (1, 2), view=2),
    )
    entries = tuple(Entry(item, muted=item == READ[1]) for item in (*READ, *more))
    clip = ClipMark('шаг "1".mp4', 2, ((0.0, 0.5, 0.25),))
    write_corrections(tmp_path / "c.json", CorrectionList(entries, clip))
    read = read_corrections(tmp_path / "c.json")
    assert (read.entries, read.clip) == (entries, clip) and READ[1] not in read.active


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ('"swap"', '"flip"', "entry 3: \"kind\" cannot be 'flip'"),
        ('"right_arm"', '"tail"', "entry 2 (ignore): \"part\" cannot be 'tail'"),
        ('"end": 2.4', '"end": 1', "entry 2 (ignore): It ends at 1 s"),
        ('"end": 2.4', '"ende": 2.4', 'Did you mean "end"'),
        ('"time": 1.2', '"time": NaN', 'entry 1 (point): "time" cannot be nan'),
        ('"time": 1.2', '"time": true', '"time" cannot be True'),
        ("[412, 630]", "[412]", 'entry 1 (point): "at" cannot be [412]'),
        (', "with": "floor"', "", 'entry 4 (contact): It has no "with"'),
        ('"left_hand", "with": "floor"', '"left_foot", "with": "head"', "Choose from floor, nothing"),
        ('"version": 1', '"version": 2', "Update Posebake"),
        ("posebake-corrections", "posebake-jobs", "another kind of file"),
        ('"legs"},', '"legs"}', "line 5"),
        (PLAIN, "[" * 100_000, "no list of corrections"),
    ],
    ids=range(13),
)
def test_a_fault_is_told_with_its_entry(old, new, told):
    with pytest.raises(PosebakeError) as raised:
        parse_corrections(PLAIN.replace(old, new), "The file")
    assert told in str(raised.value)


ANY = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=5,
)


@given(st.integers(0, 3), st.data(), ANY)
def test_any_value_is_read_or_refused(number, data, value):
    whole = json.loads(PLAIN)
    entry = data.draw(st.sampled_from([whole, whole["corrections"][number]]))
    entry[data.draw(st.sampled_from([*entry, "clip", "muted"]))] = value
    try:
        read = parse_corrections(json.dumps(whole), "The file")
    except PosebakeError as error:
        told = str(error)
    else:
        told = "The file"
        assert all(0 <= item.start <= item.end < float("inf") for item in read.active)
    assert told.startswith("The file")


def test_the_panel_offers_what_a_file_can_hold():
    options = RangeFields.options()
    assert (tuple(options["part"].one_of), tuple(options["target"].one_of)) == (
        kinds.PARTS,
        kinds.CONTACT_TARGETS,
    )
