"""Video to Take. Only worker processes load OpenCV and MediaPipe."""
