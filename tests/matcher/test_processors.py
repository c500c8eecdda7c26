"""What once differed between processors. Another one is imitated through each library's switch."""

import os
import platform
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="it imitates x86 processors")

ANNEAL = """
import hashlib, numpy as np
from scipy import sparse
from wcs_core.matcher.solvers.search.starts.softassign import softassign
rng = np.random.default_rng(0)
a = sparse.csr_array((rng.random((300, 300)) < 0.05).astype(np.float32))
steady, fading = rng.random((2, 300, 300), dtype=np.float32)
soft = softassign([(a, a)], steady, fading, np.array([0.5, 1.0]), 20.0, lambda: False)
print(hashlib.sha256(soft).hexdigest())
"""
DIGEST = """
from wcs_core.experiments.instances import embedded
from wcs_core.experiments.instances.datasets import load_dataset
embedded.PHOTOGRAPHS = embedded.PHOTOGRAPHS[:2]
print(load_dataset("warped", ".").digest)
"""


def printed(program, **switches):
    return subprocess.check_output([sys.executable, "-c", program], env=os.environ | switches)


def test_softassign_does_not_depend_on_the_width_of_vectors(tmp_path):
    oldest = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": ""}
    assert printed(ANNEAL) == printed(ANNEAL, NUMBA_CACHE_DIR=str(tmp_path), **oldest)


def test_an_image_set_does_not_depend_on_the_instruction_set():
    older = {
        "OPENCV_CPU_DISABLE": "AVX512-SKX,AVX2",
        "OPENCV_IPP": "sse42",
        "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    }
    assert printed(DIGEST) == printed(DIGEST, **older)
