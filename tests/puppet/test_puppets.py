import base64
import re
import xml.etree.ElementTree as ET
from dataclasses import replace

import cv2
import numpy as np
import pytest
from motions import take_of, walk

from posebake.cli import main
from posebake.core.errors import PosebakeError
from posebake.core.files import ASSETS
from posebake.core.take import Take
from posebake.formats.keypoints.deeplabcut import write_csv
from posebake.formats.take_file import write_take
from posebake.puppet import skeleton
from posebake.puppet.animation import animate
from posebake.puppet.raster import Painter
from posebake.puppet.reading import read_puppet
from posebake.puppet.settings import PuppetOptions
from posebake.puppet.skinning import automatic_weights, smooth_anchors
from posebake.puppet.svg_file import save_svg

FOX = ASSETS.parent / "puppet" / "characters" / "fox.svg"
REST = dict(zip(skeleton.JOINTS, read_puppet(FOX).joints, strict=True))
BOX = '<rect width="100" height="100" fill="red"/>'


def marker(name, shift=0, label='id="{}_1_"'):
    x, y = REST[name] + shift
    return f'<circle {label.format(name)} cx="{x}" cy="{y}" r="2"/>'


def line(first, second):
    return '<path stroke="red" d="M{},{} L{},{}"/>'.format(*REST[first], *REST[second])


@pytest.fixture
def draw(tmp_path):
    def drawn(art, label='id="{}_1_"', without="", prolog=""):
        markers = "".join(marker(name, 0, label) for name in REST if name != without)
        (tmp_path / "in.svg").write_text(
            f'{prolog}<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1200 1200">'
            f"<g {label.format('illustration')}>{art}</g>"
            f'<g {label.format("skeleton")} display="none">{markers}</g></svg>'
        )
        return read_puppet(tmp_path / "in.svg")

    return drawn


def still(puppet, frames=3):
    """A performer who stands exactly as the puppet is drawn."""
    names = (*skeleton.KEYPOINTS, "left_ear", "right_ear")
    ears = puppet.joints[[skeleton.INDEX["leftJaw2"], skeleton.INDEX["rightJaw2"]]]
    image = np.tile(np.vstack([puppet.joints, ears]), (frames, 1, 1))
    sure = np.ones((frames, len(names)))
    size = tuple(round(side) for side in puppet.size)
    return Take(np.arange(frames) / 30, names, image, np.zeros((*sure.shape, 3)), sure, sure.copy(), size)


def lose(take, pattern, frames=slice(None)):
    for index, name in enumerate(take.names):
        if re.search(pattern, name):
            take.confidence[frames, index] = take.image[frames, index] = 0
    return take


@pytest.mark.parametrize("proportions", PuppetOptions.options()["proportions"].one_of)
@pytest.mark.parametrize("lost", ["nothing", "face"])
@pytest.mark.parametrize("name", ["fox", "boy", "abstract"])
def test_the_rest_pose_is_the_drawing(request, name, lost, proportions):
    puppet = read_puppet(FOX if name == "fox" else request.getfixturevalue("data") / "svg" / f"{name}.svg")
    animated = animate(puppet, lose(still(puppet), lost), PuppetOptions(proportions))
    assert abs(animated.points - puppet.points).max() < 0.1
    assert animated.visible.all()


@pytest.mark.parametrize("proportions", PuppetOptions.options()["proportions"].one_of)
def test_smooth_joins_stay_smooth(draw, proportions):
    puppet = draw(
        "".join('<circle cx="{}" cy="{}" r="90"/>'.format(*REST[j] + 9) for j in skeleton.BODY_JOINTS)
    )
    points = animate(puppet, take_of(walk()), PuppetOptions(proportions)).points @ [1, 1j]
    assert smooth_anchors(puppet.points).all()
    bends = np.angle((points[:, 2::3] - points[:, 1::3]) / (points[:, 1::3] - points[:, 0::3]))
    assert abs(bends).max() < 1e-6


def test_weights_fall_with_the_square_of_distance_within_one_group(draw):
    puppet = draw(line("leftElbow", "leftWrist").replace("<path", '<path transform="translate(0 10)"'))
    weights = dict(zip(puppet.bone_names, automatic_weights(puppet)[4], strict=True))
    upper, lower = weights["leftShoulder-leftElbow"], weights["leftElbow-leftWrist"]
    far = np.linalg.norm(puppet.points[4] - REST["leftElbow"])
    assert upper + lower == pytest.approx(1)
    assert lower / upper == pytest.approx(far**2 / 100, rel=0.2)


def test_given_weights_replace_the_automatic_ones(draw):
    puppet = draw(line("leftElbow", "leftWrist"))
    take, weights = still(puppet), np.zeros_like(automatic_weights(puppet))
    take.image[:, take.names.index("left_wrist"), 1] -= 80
    weights[4, puppet.bone_names.index("leftHip-rightHip")] = 5
    options = PuppetOptions("performer")
    moves = [puppet.points[4, 1] - animate(puppet, take, options, w).points[0, 4, 1] for w in (None, weights)]
    assert moves[0] == pytest.approx(80, abs=0.1) and abs(moves[1]) < 15


def test_a_lost_limb_is_bridged_briefly_and_then_hidden(draw):
    puppet = draw(
        line("leftKnee", "leftAnkle") + line("leftHip", "leftKnee") + line("leftElbow", "leftWrist")
    )
    take = lose(lose(still(puppet, 60), "knee|ankle", slice(30, None)), "elbow|wrist", slice(10, 13))
    animated = animate(puppet, take, PuppetOptions("performer"))
    assert animated.visible[:28].all() and not animated.visible[32:, 0].any() and animated.visible[:, 2].all()
    assert np.isfinite(animated.points).all()
    assert abs(animated.points[11] - puppet.points).max() < 1


@pytest.mark.parametrize("lost", ["hip|knee|ankle", "left_|right_", "face|ear", "left_"])
@pytest.mark.parametrize("proportions", PuppetOptions.options()["proportions"].one_of)
def test_partial_views_stay_finite_and_near(lost, proportions):
    puppet = read_puppet(FOX)
    animated = animate(puppet, lose(still(puppet), lost), PuppetOptions(proportions))
    assert abs(animated.points).max() < 3 * max(puppet.size) and animated.visible.any()


def test_a_subgroup_follows_its_secondary_bone_and_blinks(draw):
    eye = "".join(marker(f"leftEye{n}", 5) for n in range(6))
    lid = line("leftEye1", "leftEye5").replace("<path", '<path transform="translate(5 5)"')
    puppet = draw(f"<g><g>{eye}</g>{lid}</g>")
    assert len(puppet.shapes) == 1 and len(puppet.shapes[0].bones) == 6
    take = still(puppet, 30)
    for upper, lower in ((1, 5), (2, 4)):
        take.image[12:18, skeleton.INDEX[f"leftEye{upper}"]] = REST[f"leftEye{lower}"]
    points = animate(puppet, take).points
    gaps = np.linalg.norm(points[:, 1] - points[:, 4], axis=1)
    assert gaps[15] < 0.3 * gaps[0]


@pytest.mark.parametrize("label", ['id="{}_2"', 'id="g1" inkscape:label="{}"', 'id="x" data-name="{} copy"'])
def test_names_as_editors_save_them(draw, label):
    assert draw(BOX, label).joints == pytest.approx(np.array(list(REST.values())), abs=0.01)


def test_a_missing_joint_is_named(draw):
    with pytest.raises(PosebakeError, match="has no leftKnee"):
        draw(BOX, without="leftKnee")


def test_styles_holes_gradients_and_images_are_drawn(draw):
    png = base64.b64encode(cv2.imencode(".png", np.full((2, 2, 3), (255, 255, 0), np.uint8))[1]).decode()
    puppet = draw(
        "<style>g > .a{fill:lime} path{fill:red}</style>"
        '<linearGradient id="s"><stop/><stop offset="1" stop-color="#f00"/></linearGradient>'
        '<path class="a" fill-rule="evenodd" d="M0 0h90v90H0z M25 45a20 20 0 1 0 0 -.1z"/>'
        '<rect transform="translate(100)" width="100" height="90" fill="url(#s)"/>'
        f'<image x="200" width="90" height="90" href="data:image/png;base64,{png}"/>'
        '<path d="M320 0v90" stroke="blue" stroke-width="10" opacity=".5"/>'
    )
    row = Painter(puppet, animate(puppet, still(puppet))).picture(0)[45]
    expected = [(0, 255, 0), (255, 255, 255), (128, 0, 0), (0, 255, 255), (128, 128, 255)]
    assert row[[10, 45, 150, 240, 320]] == pytest.approx(np.array(expected), abs=3)


def test_no_script_or_address_reaches_the_output(draw, tmp_path):
    (tmp_path / "secret.png").write_bytes(cv2.imencode(".png", np.zeros((2, 2), np.uint8))[1].tobytes())
    puppet = draw(
        '<script>secret()</script><image href="secret.png"/><use href="secret.svg#a"/>'
        '<image href="data:image/svg+xml;base64,PHN2Zz4="/><a href="javascript:secret()">'
        '<rect id="secret" onclick="secret()" width="9" height="9" stroke="url(secret.svg#a) red"'
        ' stroke-linecap="&quot; onload=&quot;secret()"/></a>'
    )
    save_svg(tmp_path / "out.svg", puppet, animate(puppet, still(puppet)))
    assert len(puppet.shapes) == 1 and len(puppet.notes) == 3
    assert "secret" not in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize(
    ("art", "prolog", "cause"),
    [
        ("&a;", '<!DOCTYPE svg [<!ENTITY a SYSTEM "other.txt">]>', "entities"),
        ("&b;", '<!DOCTYPE svg [<!ENTITY a "x"><!ENTITY b "&a;&a;">]>', "entities"),
        ("<g>" * 99 + "</g>" * 99, "", "levels"),
        ('<g id="a"><use href="#a"/></g>', "", "copy of itself"),
        ('<path d="M0 0L1e999 4"/>', "", "cannot be read"),
        ("<g>", "", "not valid"),
        ("<text>a</text>", "", "Convert it to paths"),
    ],
    ids=["external", "nested", "deep", "cycle", "infinite", "broken", "text"],
)
def test_bad_files_are_refused(draw, art, prolog, cause):
    with pytest.raises(PosebakeError, match=cause):
        draw(art, prolog=prolog)


def test_the_command_writes_a_moving_svg_and_an_h264_video(tmp_path):
    take = take_of(walk(0.2))
    write_take(replace(take, size=(1280, 719)), tmp_path / "take.npz")
    for name in ("out.svg", "out #1.mp4"):
        given = [tmp_path / "take.npz", "--svg", FOX, "--proportions", "performer", "-o", tmp_path / name]
        assert main(["puppet", *map(str, given)]) == 0
    frames = ET.parse(tmp_path / "out.svg").find(".//*[@attributeName='d']").get("values").split(";")
    assert len(set(frames)) == len(take.times)
    video = cv2.VideoCapture(str(tmp_path / "out #1.mp4"))
    assert video.get(cv2.CAP_PROP_FRAME_COUNT) == len(take.times)
    assert b"avc1" in (tmp_path / "out #1.mp4").read_bytes() and video.read()[1].std() > 5


def test_the_command_tells_what_it_assumed_of_keypoints(tmp_path, capsys):
    write_csv(take_of(walk(0.2)), tmp_path / "walk.csv")
    assert main(["puppet", *map(str, [tmp_path / "walk.csv", "--svg", FOX, "-o", tmp_path / "out.svg"])]) == 0
    assert "--fps" in capsys.readouterr().err
