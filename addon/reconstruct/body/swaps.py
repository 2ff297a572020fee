"""Finds and undoes the tracker's left/right swaps and front/back flips.

Where a face is hidden or blurred, MediaPipe may take a front view for a back view. Its points stay on the
body, but left and right change names and depth is reversed. A body cannot do that between two frames.
"""

import itertools
from dataclasses import replace

import numpy as np

from ...core.arrays import Bools, Floats, Ints, Vectors, length, smoothstep
from ...core.keypoints import HAND
from ...core.take import CONFIDENCE, IMAGE, SHARPNESS, Take
from ...core.viterbi import cheapest_states
from . import points as p
from .crossings import slides

_HANDS = p.INDEXES + p.PINKIES
# Whole body flipped, legs swapped, arms swapped.
_STATES = np.array(list(itertools.product((False, True), repeat=3)))
# The price of a second in each, in the same units as a jump: trunk lengths, averaged over the points.
_COSTS = _STATES @ np.array([0.3, 0.4, 0.5])
_SWITCH = 0.015  # the price of each change, so that a tie changes nothing
_BRIEF_STEP, _LONGEST_STEP = 0.07, 0.2  # seconds: jumps count fully up to the one; costs up to the other
_TRUNK_PER_RADIUS = 1.8  # a trunk's length over the mean distance of its corners from its middle
_FLIPPED_SHARPNESS = 0.5
_ASTRAY = 0.15  # trunk lengths from their path: legs that are on their way between the two sides
_DEPTH_WEIGHT = 0.5  # trunk lengths of jump for each metre of the tracker's rough depth
_NEARER = 3  # times: a hand so much nearer to the other wrist belongs to it
_PROFILE = (0.3, 0.7)  # trunk lengths across the shoulders and the hips together


def _order(flipped: bool, legs: bool, arms: bool) -> Ints:
    swapped = np.full(len(p.NAMES), flipped)
    swapped[p.LEGS] ^= legs
    swapped[p.ARMS + _HANDS] ^= arms
    return np.where(swapped, p.MIRRORED, np.arange(len(p.NAMES)))


_ORDERS = np.array([_order(*state) for state in _STATES])


def body_size(take: Take) -> float:
    """About a trunk's length, in pixels, whichever way the body is turned."""
    trunk = take.image[take.confidence[:, p.SHOULDERS].min(1) > 0][:, p.TRUNK]
    if not len(trunk):
        return max(take.size) / 4
    return max(
        float(np.median(length(trunk - trunk.mean(1, keepdims=True)).mean(1))) * _TRUNK_PER_RADIUS, 1.0
    )


def unswapped(take: Take) -> tuple[Take, Bools]:
    """The repaired take, and (T, N) which points were changed. The take's keypoints are `points.NAMES`."""
    rows = np.flatnonzero(take.tracked)
    states = np.zeros(len(take.times), int)
    sliding = np.zeros(len(take.times), bool)
    if len(rows) > 2:
        states[rows], sliding[rows] = _likeliest_states(take.frames(rows))
    order, flipped = _ORDERS[states], _STATES[states, 0]
    image, world = (np.take_along_axis(v, order[..., None], 1) for v in (take.image, take.world))
    confidence, sharpness = (np.take_along_axis(v, order, 1) for v in (take.confidence, take.sharpness))
    world[flipped, :, 1] *= -1
    # Toes and a nose that were drawn on the wrong side of the body are not mended by renaming them.
    sharpness[np.ix_(flipped, [*p.HEELS, *p.TOES, *p.EARS, p.NOSE])] *= _FLIPPED_SHARPNESS
    confidence[sliding] = sharpness[sliding] = 0
    return replace(
        take, image=image, world=world, confidence=confidence, sharpness=sharpness
    ), order != _ORDERS[0]


def repaired_take(take: Take) -> tuple[Take, Bools]:
    """`unswapped` for a take with any keypoints. Hands go with the wrist that they turn out to be at."""
    body, changed = unswapped(take.select(p.NAMES))
    others = take.select([name for name in take.names if name not in p.NAMES])
    table = others.table
    if changed.any() and {*HAND["left"], *HAND["right"]} <= set(others.names):
        columns = np.array([[others.names.index(name) for name in HAND[side]] for side in HAND])
        hands = table[:, columns]
        apart = length(hands[:, :, None, 0, IMAGE] - body.image[:, None, p.WRISTS])  # (T, hand, wrist)
        strayed = hands[:, :, 0, CONFIDENCE] > 0
        strayed &= apart[:, [0, 1], [0, 1]] > _NEARER * apart[:, [0, 1], [1, 0]]
        strayed &= (length(body.image[:, p.WRISTS[0]] - body.image[:, p.WRISTS[1]]) > body_size(body))[
            :, None
        ]
        moved = hands[:, ::-1].copy()
        moved[..., SHARPNESS] = 1 - moved[..., SHARPNESS]  # how well its shape fits its side
        hands[strayed] = 0
        arrives = strayed[:, ::-1] & (hands[:, :, 0, CONFIDENCE] == 0)
        hands[arrives] = moved[arrives]
        table[:, columns] = hands
    return body.with_points(others.names, table), changed


def _likeliest_states(take: Take) -> tuple[Ints, Bools]:
    """Viterbi: the states that leave the least jumping, with the tracker believed where it is close.

    Also the frames in which the limbs slide from one side to the other.
    """
    steps = np.diff(take.times)
    flat = (take.image - take.image[:, p.TRUNK].mean(1, keepdims=True)) / body_size(take)
    jumps = _jumps(
        flat[:-1], flat[1:], take.world[:-1], take.world[1:], take.confidence[:-1], take.confidence[1:]
    )
    jumps *= np.minimum(_BRIEF_STEP / steps, 1)[:, None]  # much can really happen in a long step
    found = slides(flat, take.confidence, take.times, take.rate, np.reshape(p.KNEES + p.ANKLES, (2, 2)).T)
    for first, last, before, after in found:
        # The whole slide counts as one step, between the paths that lead to it.
        ends = [values[[row]] for values in (take.world, take.confidence) for row in (first, last)]
        middle = first + np.argmax(jumps[first:last, 0] - jumps[first:last].min(1))
        jumps[first:last] = np.arange(8) > 0
        jumps[middle] = _jumps(before[None], after[None], *ends)[0]
    change = np.arange(8)[:, None] ^ np.arange(8)
    switches = _SWITCH * _STATES.sum(1)[change]
    seconds = np.r_[steps[:1], np.minimum(steps, _LONGEST_STEP)]
    states = cheapest_states(seconds[:, None] * _COSTS, (row[change] + switches for row in jumps))
    sliding, legs = np.zeros(len(states), bool), np.take_along_axis(flat, _ORDERS[states][:, p.LEGS, None], 1)
    for first, last, _, _ in found:
        astray = length(legs[first:last] - np.linspace(legs[first], legs[last], last - first, False)).mean(1)
        sliding[first:last] = (astray > _ASTRAY) & (states[first] != states[last])
    return states, sliding


def _jumps(
    flat: Floats, next_flat: Floats, world: Vectors, next_world: Vectors, sure: Floats, next_sure: Floats
) -> Floats:
    """(T, 8) how far the limbs move to the next frame if that frame changes state in each way."""
    # In profile the two shoulders, and the two hips, overlap and trade places freely: they prove nothing.
    widths = [length(own[:, p.TRUNK[::2]] - own[:, p.TRUNK[1::2]]).sum(1) for own in (flat, next_flat)]
    telling = np.ones((len(flat), p.FITTED))
    telling[:, p.TRUNK] = smoothstep(np.minimum(*widths), *_PROFILE)[:, None]
    jumps = []
    for order, (flipped, _, _) in zip(_ORDERS[:, : p.FITTED], _STATES, strict=True):
        depth = next_world[:, order, 1] * (-1 if flipped else 1) - world[:, : p.FITTED, 1]
        moved = np.hypot(length(next_flat[:, order] - flat[:, : p.FITTED]), _DEPTH_WEIGHT * depth)
        weights = np.minimum(next_sure[:, order], sure[:, : p.FITTED])
        weights = (weights + weights[:, p.MIRRORED[: p.FITTED]]) / 2
        jumps.append((moved * weights * telling).sum(1) / (weights.sum(1) + 1))
    return np.stack(jumps, 1)
