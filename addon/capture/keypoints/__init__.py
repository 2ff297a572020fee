"""Other trackers' keypoints to a Take: who is who, which point is which, and the picture's size."""
