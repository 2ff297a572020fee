"""Any input to a Motion: the one way through that the panel, the command line and scripts share."""

from .loading import load_performance as load_performance
from .loading import parts_shown as parts_shown
from .performance import Performance as Performance
from .performance import corrected as corrected
from .recorded import performance_of as performance_of
from .takes import is_footage as is_footage
from .takes import load_noted_take as load_noted_take
from .takes import read_keypoints as read_keypoints
from .takes import warmed_workers as warmed_workers
