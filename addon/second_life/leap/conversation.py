"""The handshake, and what the viewer has asked for since. It does no input or output of its own."""

from collections.abc import Callable
from typing import Any

from ...core.errors import PosebakeError
from . import dialects
from .dialects import Data
from .framing import LAUNCH_REMEDY, Message

POSE_PUMP, CONTROL_PUMP = "puppetry", "puppetry.controller"
ALL_PARTS = 31
HIGHEST_CAMERA = 9999
PATIENCE = 1.0  # seconds to wait for an answer before going on without it
MOST_LISTENER_NAMES = 4
_LISTEN, _API, _CAMERA, _SKELETON = -1, 1, 2, 3  # request ids


class Conversation:
    """Feed it with `hear` and `tick`. Poses may be sent once it is `ready`, until it is `stopped`.

    `camera` and `dialect` are the user's choices; None leaves them to the viewer.
    """

    def __init__(
        self,
        send: Callable[[str, Data], None],
        warn: Callable[[str], None],
        camera: int | None = None,
        dialect: str | None = None,
    ) -> None:
        self.camera = camera
        self.dialect = dialect or dialects.CURRENT
        self.parts = ALL_PARTS
        self.skeleton: Data = {}
        self.ready = self.stopped = False
        self._send, self._warn = send, warn
        self._dialect_known = dialect is not None
        self._reply_pump = self._command_pump = ""
        self._listeners = 0
        self._awaited: int | None = None
        self._now = self._asked_at = 0.0

    def tick(self, now: float) -> None:
        self._now = now
        if self._awaited is not None and now - self._asked_at > PATIENCE:
            self._go_on()

    def hear(self, message: Message) -> None:
        if not self._reply_pump:
            self._greet(message)
        elif message.pump == CONTROL_PUMP:
            self._obey(message.data)
        elif message.pump == self._reply_pump:
            self._take_answer(message.data)

    def _greet(self, message: Message) -> None:
        command = message.data.get("command")
        if message.pump == CONTROL_PUMP:
            self._obey(message.data)
            return
        if not (message.pump and command and isinstance(command, str)):
            raise PosebakeError("The first LEAP message does not name the viewer's pumps.", LAUNCH_REMEDY)
        self._reply_pump, self._command_pump = message.pump, command
        if not self._dialect_known:  # a first guess: viewers of the `move` era wrote only notation
            self.dialect = dialects.CURRENT if message.binary else dialects.OF_2022
        self._listen()

    def _listen(self) -> None:
        name = f"{self._reply_pump}-{self._listeners}" if self._listeners else self._reply_pump
        self._listeners += 1
        self._ask(_LISTEN, {"op": "listen", "source": CONTROL_PUMP, "listener": name})

    def _ask(self, request: int, data: Data) -> None:
        self._awaited, self._asked_at = request, self._now
        self._send(self._command_pump, data | {"reply": self._reply_pump, "reqid": request})

    def _go_on(self) -> None:
        if self._awaited == _LISTEN and not self._dialect_known:
            self._ask(_API, {"op": "getAPI", "api": POSE_PUMP})
            return
        self._awaited, self.ready = None, True
        # The viewer sent both at launch, before anyone was listening.
        for request, ask in ((_CAMERA, dialects.camera_request), (_SKELETON, dialects.skeleton_request)):
            self._send(POSE_PUMP, ask(self.dialect) | {"reply": self._reply_pump, "reqid": request})

    def _take_answer(self, answer: Data) -> None:
        request = answer.get("reqid")
        if request == _LISTEN and self._awaited == _LISTEN:
            if answer.get("status", True):
                self._go_on()
            elif self._listeners < MOST_LISTENER_NAMES:
                self._listen()
            else:
                raise PosebakeError(
                    "The viewer refuses to send its Puppetry commands.",
                    "Close its other plug-ins and launch this one again.",
                )
        elif request == _API and not self._dialect_known:
            guess, listed = self.dialect, dialects.dialect_listed(answer)
            self.dialect, self._dialect_known = listed or guess, listed is not None
            if not listed:
                self._warn("The viewer lists no Puppetry commands. Use a Puppetry viewer, or give --dialect.")
            if self._awaited == _API or self.dialect != guess:
                self._go_on()
        elif request == _CAMERA and "error" in answer and not self._dialect_known:  # the guess was wrong
            self.dialect = next(other for other in dialects.DIALECTS if other != self.dialect)
            self._dialect_known = True
            self._go_on()
        elif "error" in answer:
            self._warn(f"The viewer reports an error: {answer['error']}")
        elif request == _CAMERA and self.camera is None:
            self._set_camera(answer.get("camera_id"))

    def _obey(self, data: Data) -> None:
        arguments = data["args"] if isinstance(data.get("args"), dict) else {}
        match data.get("command"):
            case "stop":
                self.stopped = True
            case "set_camera":
                self._set_camera(arguments.get("camera_id"))
            case "enable_parts":
                if (mask := _whole(arguments.get("parts_mask"))) is None:
                    self._warn("Ignored enable_parts: parts_mask is not a whole number.")
                else:
                    self.parts = mask & ALL_PARTS
            case "set_skeleton":
                self.skeleton = arguments

    def _set_camera(self, value: Any) -> None:
        if (number := _whole(value)) is None or not 0 <= number <= HIGHEST_CAMERA:
            self._warn(f"Ignored the viewer's camera: camera_id is not a number from 0 to {HIGHEST_CAMERA}.")
        else:
            self.camera = number


def _whole(value: Any) -> int | None:
    """LLSD converts freely between integers, reals and strings, so any of them may carry a number."""
    try:
        return int(value) if int(value) == float(value) else None
    except (TypeError, ValueError, OverflowError):
        return None
