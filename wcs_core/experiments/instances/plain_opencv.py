"""OpenCV without its code for particular processors, so that a data set is the same on all."""

from collections.abc import Iterator
from contextlib import contextmanager

import cv2


@contextmanager
def plain_opencv() -> Iterator[None]:
    """Turn off OpenCV's AVX paths and Intel's IPP, each of which rounds in its own way."""
    optimised, with_ipp, threads = cv2.useOptimized(), cv2.ipp.useIPP(), cv2.getNumThreads()
    cv2.setUseOptimized(False)
    cv2.ipp.setUseIPP(False)
    cv2.setNumThreads(1)  # Each thread has its own switch for IPP.
    try:
        yield
    finally:
        cv2.setNumThreads(threads)
        cv2.setUseOptimized(optimised)
        cv2.ipp.setUseIPP(with_ipp)
