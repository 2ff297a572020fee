"""Framing and the handshake, with no process."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from viewer import COMMAND, CONTROL, REPLY, frame

from posebake.core.errors import PosebakeError
from posebake.second_life.leap.conversation import Conversation
from posebake.second_life.leap.framing import LARGEST_PAYLOAD, Message, Splitter, frame_of, message_in

DATA = {"command": "x", "args": {"text": "é: 12:'\n", "numbers": [1, -2.5, True]}}


def test_a_frame_is_notation_with_nothing_around_it():
    head = {"command": "set", "data": {"joint_state": {"mHead": {"rotation": [0.0, 0.0, 0.25]}}}}
    assert frame_of("puppetry", head) == (
        b"108:{'pump':'puppetry','data':{'command':'set','data':"
        b"{'joint_state':{'mHead':{'rotation':[r0.0,r0.0,r0.25]}}}}}"
    )


@given(st.integers(1, 400))
def test_both_encodings_are_read_however_the_pipe_cuts_them(step):
    raw, splitter = frame("a", DATA, True) + b"\r\n" + frame("b", DATA), Splitter()
    payloads = [p for at in range(0, len(raw), step) for p in splitter.payloads(raw[at : at + step])]
    assert list(map(message_in, payloads)) == [Message("a", DATA, True), Message("b", DATA, False)]


@pytest.mark.parametrize("raw", [b":", b"-1:", b"1.5:", b"x", b"0" * 21, b"%d:" % (LARGEST_PAYLOAD + 1)])
def test_a_bad_length_is_refused_before_its_payload_comes(raw):
    with pytest.raises(PosebakeError, match="LEAP frame"):
        list(Splitter().payloads(raw))


@pytest.mark.parametrize("in_binary", [False, True])
def test_no_cut_payload_is_taken_for_a_message(in_binary):
    payload = frame("a", DATA, in_binary).partition(b":")[2]
    assert not any(message_in(payload[:end]) for end in range(len(payload)))


@pytest.mark.parametrize(
    "payload",
    [
        b"[i1]",
        b"{'pump':i1,'data':{}}",
        b"{'pump':'a'}",
        b"{'a':" * 50_000,
        b"<llsd><map/></llsd>",
        b"<? LLSD/Binary ?>\n[\x7f\xff\xff\xff",
        b"<? LLSD/Binary ?>\n{\x7f\xff\xff\xff",
        b"<? LLSD/Binary ?>\ns\xff\xff\xff\xfb",
        b"<? LLSD/Binary ?>\n" + b"[\0\0\0\1" * 50_000,
    ],
    ids=range(9),
)
def test_other_payloads_are_not_messages(payload):
    assert message_in(payload) is None


def greeted(in_binary=True, **choices):
    sent, warnings = [], []
    talk = Conversation(lambda pump, data: sent.append(data), warnings.append, **choices)
    talk.hear(Message(REPLY, {"command": COMMAND, "features": {}}, in_binary))
    return talk, sent, warnings


def answer(talk, request, **data):
    talk.hear(Message(REPLY, data | {"reqid": request["reqid"]}))


@pytest.mark.parametrize(("in_binary", "dialect"), [(True, "set"), (False, "move")])
def test_a_silent_viewer_is_judged_by_its_encoding(in_binary, dialect):
    talk, _, _ = greeted(in_binary)
    assert not talk.ready
    talk.tick(2)
    talk.tick(4)
    assert (talk.ready, talk.dialect) == (True, dialect)


def test_an_error_corrects_a_guessed_dialect():
    talk, sent, _ = greeted(False)
    talk.tick(2)
    talk.tick(4)
    answer(talk, sent[-2], error="unknown command")
    assert [data["command"] for data in sent[-4:]] == ["get_camera", "send_skeleton", "get", "get"]


def test_a_taken_listener_name_is_changed_a_few_times():
    talk, sent, _ = greeted()
    for _ in range(3):
        answer(talk, sent[-1], status=False)
    assert len({data["listener"] for data in sent}) == 4
    with pytest.raises(PosebakeError, match="refuses"):
        answer(talk, sent[-1], status=False)


@pytest.mark.parametrize(("chosen", "used"), [(None, 5), (0, 0)])
def test_the_saved_camera_gives_way_to_the_command_line_and_both_to_the_menu(chosen, used):
    talk, sent, _ = greeted(camera=chosen, dialect="set")
    answer(talk, sent[-1], status=True)
    answer(talk, sent[-2], camera_id=5)
    assert talk.camera == used
    talk.hear(Message(CONTROL, {"command": "set_camera", "args": {"camera_id": 2}}))
    assert talk.camera == 2


@pytest.mark.parametrize("value", [None, "x", [], {}, 1.5, float("nan"), float("inf")])
def test_bad_arguments_change_nothing(value):
    talk, _, warnings = greeted(camera=1)
    for command in ("set_camera", "enable_parts", "joint_report", value):
        talk.hear(Message(CONTROL, {"command": command, "args": {"camera_id": value, "parts_mask": value}}))
    assert (talk.camera, talk.parts, talk.stopped, len(warnings)) == (1, 31, False, 2)
