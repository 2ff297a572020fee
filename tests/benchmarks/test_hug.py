"""Capture keeps both people of a rendered hug."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]


def test_both_people_of_a_hug_are_tracked(data, tmp_path):
    command = [sys.executable, "-m", "benchmarks.hug", "--data", data, "--clips", tmp_path, "--from", "65"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    if "OpenGL cannot be started" in done.stderr:
        pytest.skip("needs OpenGL to render the clip")
    assert done.returncode == 0, done.stderr
    shares = np.array(re.findall(r"(\d+)%, (\d+)%", done.stdout), int)
    assert shares.shape == (2, 2) and (shares.max(0) >= 85).all() and (shares.min(1) <= 5).all()
