"""The points of a training body: the lifter's, and then two directions."""

import numpy as np

from posebake.reconstruct.body import points as p

PELVIS_UP, CHEST_UP = p.LIFTED, p.LIFTED + 1
# Metres in the T pose: heel and toe from the ankle; the ears and the nose from the head joint.
FOOT_OFFSETS = np.array([(0, 0.04, -0.05), (0, -0.16, -0.055)])
FACE_OFFSETS = np.array([(0.075, 0, 0.02), (-0.075, 0, 0.02), (0, -0.105, 0)])
# Metres from each point to the floor when that part lies on it: shoulder, elbow ... ear, nose.
THICKNESS = np.append(np.repeat([0.08, 0.04, 0.035, 0.1, 0.055, 0.045, 0.025, 0.02, 0.07], 2), 0.01)
