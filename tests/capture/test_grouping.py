"""Who is who, from sightings that are made up."""

import numpy as np

from posebake.capture.people import group_people
from posebake.capture.sightings import PATCHES, Sighting

GREY, RED, BLUE, SKIN = (50, 0, 0), (45, 50, 30), (30, 15, -45), (65, 15, 20)


def visit(start, seconds, x, usual=GREY, size=500.0, **patches):
    """Someone who stands at `x` pixels, in half-second sightings."""
    clothing = np.array([patches.get(name, usual) for name in PATCHES], float)
    points = np.ones((5, 33, 7)) * [x, 300, 0, 0, 0, 1, 1]
    return [
        Sighting((first + np.arange(5)) / 10, points, np.full(5, size), 0.7, clothing, b"")
        for first in range(round(start * 10), round((start + seconds) * 10), 5)
    ]


def places(sightings, cuts=()):
    """Each person's places, in the order in which they stood there."""
    people = group_people(sightings, 10, np.array(cuts))
    return sorted(list(dict.fromkeys(s.centres[0, 0] for s in person.sightings)) for person in people)


def test_a_cut_that_swaps_two_peoples_places_does_not_swap_them():
    before = visit(0, 2, 200, RED) + visit(0, 2, 900, BLUE)
    after = visit(2, 2, 210, BLUE, size=800) + visit(2, 2, 910, RED, size=800)
    assert places(before + after, [2.0]) == [[200, 910], [900, 210]]


def test_a_cut_to_someone_else_is_another_person():
    assert places(visit(0, 2, 500, RED) + visit(2, 2, 510, BLUE), [2.0]) == [[500], [510]]


def test_a_cut_from_the_back_to_an_open_jacket_is_the_same_person():
    assert places(visit(0, 2, 200) + visit(2, 2, 900, trunk=RED), [2.0]) == [[200, 900]]


def test_people_dressed_alike_are_told_apart_by_details_and_known_again():
    other = visit(7, 5, 510, forearms=SKIN, shoes=RED)
    assert places(visit(0, 5, 500) + other + visit(14, 5, 520, shoes=BLUE)) == [[500, 520], [510]]


def test_after_a_long_absence_one_detail_makes_another_person():
    assert places(visit(0, 5, 500) + visit(60, 5, 510, shoes=RED) + visit(120, 5, 520)) == [[500, 520], [510]]


def test_two_people_who_touch_stay_two():
    assert places(visit(0, 3, 500) + visit(0, 3, 540)) == [[500], [540]]
