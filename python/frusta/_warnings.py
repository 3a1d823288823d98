"""The library's warnings as Python's."""

import os
import sys
import warnings


def warn(message: str) -> None:
    """Warns at the line that called into this package."""
    package = os.path.dirname(__file__)
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
