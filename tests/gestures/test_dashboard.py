import base64
import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import cv2
import numpy as np
import pytest
from clips import number_in, numbered_clip
from motions import take_of, walk

from posebake.capture import video
from posebake.core.jobs import finish
from posebake.core.workers import Workers
from posebake.gestures.dashboard import dashboard_page
from posebake.gestures.pictures import pictures_of
from posebake.gestures.results import GestureResult, Results, Trace

NAME = '</script><!-- <b>"wave"</b> & $data 手'
# Works the page as a person would, and leaves what it saw in the title.
VISIT = """<script>
const get = (id) => document.getElementById(id);
const look = () => ({
  name: get("name").textContent, position: get("position").textContent, summary: get("summary").textContent,
  picture: get("picture").getAttribute("href"), value: document.querySelector("output").textContent,
  lines: [...get("skeleton").children].map((line) => ["x1", "y1"].map((name) => +line.getAttribute(name))),
  marks: ["rest", "cycle", "take"].map((kind) => get("timeline").querySelectorAll("." + kind).length),
  table: get("parameters").textContent, bold: document.querySelectorAll("b").length,
});
get("scrubber").value = 17;
get("scrubber").dispatchEvent(new Event("input"));
const first = look();
get("gestures").children[1].click();
document.title = JSON.stringify([first, look()]);
</script>"""


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("clip") / "numbers.mp4"
    numbered_clip(path, frames=31)
    return path, np.array([frame.time for frame in video.read_frames(video.probe(path))])


def number_of(text):
    return number_in(cv2.imdecode(np.frombuffer(base64.b64decode(text), np.uint8), cv2.IMREAD_COLOR))


@pytest.mark.parametrize("speed", [1, 2, 0.5])
def test_pictures_are_those_of_the_takes_frames_at_any_given_rate(clip, speed):
    path, times = clip
    pictures = pictures_of(path, times[6:] / speed, 29.97 * speed, [0, 4, 24], 1 << 20)
    assert {row: number_of(text) for row, text in pictures.items()} == {0: 6, 4: 10, 24: 30}


def test_pictures_shrink_to_their_budget(tmp_path):
    path = tmp_path / "noise.png"
    cv2.imwrite(str(path), np.random.default_rng(0).integers(0, 255, (600, 800, 3), np.uint8))
    large, small = (pictures_of(path, np.zeros(1), 30, [0], budget)[0] for budget in (1 << 20, 20_000))
    assert len(small) <= 20_000 < len(large)


def test_the_page_scrubs_in_a_browser(clip, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("needs chromium on PATH")
    take = replace(take_of(walk()), times=clip[1])
    entry = {"_meta": {"source": "measured", "omitted": {"leg_left.rot": NAME}}, "gesture_type": "cyclic"}
    traces = {"arm_left.rot": Trace(np.array([np.nan, *range(2, 62, 2)]), "degrees")}
    filmed = GestureResult(NAME, clip[0], take, traces, (1, 2, 17), ((0, 15), (15, 30)), ((0, 30),), entry)
    gestures = (filmed, replace(filmed, name="bare", source=tmp_path / "take.npz", cycles=()))
    with Workers() as workers:
        page = finish(dashboard_page(Results(gestures, {"robust": True}, {}), workers))
    assert not re.search(r"https?:|\bsrc=|@import", page)
    (tmp_path / "page.html").write_text(page.replace("</body>", VISIT + "</body>"), "utf-8")

    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update dump-dom" + " no-sandbox" * (
        hasattr(os, "geteuid") and not os.geteuid()
    )
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", (tmp_path / "page.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    first, second = json.loads(html.unescape(re.search("<title>(.*?)</title>", shown)[1]))

    assert first["name"] == NAME and NAME in first["table"] and not first["bold"]
    assert first["position"] == "Frame 17 · 0.57 s · rest frame · cycle 2 · take 1"
    assert number_of(first["picture"].split(",")[1]) == 17
    assert take.image[17, take.names.index("left_wrist")].round().tolist() in first["lines"]
    assert (first["value"], first["marks"]) == ("34.0°", [3, 2, 1])
    assert (second["picture"], second["value"], second["marks"]) == (None, "out of view", [3, 0, 1])
    assert "no video" in second["summary"] and len(second["lines"]) > 15
