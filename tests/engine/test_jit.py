"""The cache of compiled kernels."""

import subprocess
import sys

CALLER = """
from callee import scaled
from fststmf_core.jit import kernel

@kernel()
def answer(x):
    return scaled(x) + 1

print(answer(10), len(answer.stats.cache_hits))
"""
CALLEE = """
from fststmf_core.jit import subroutine

@subroutine()
def scaled(x):
    return {} * x
"""


def test_a_kernel_is_cached_until_a_subroutine_in_another_file_changes(tmp_path):
    def run(factor):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor))
        return subprocess.check_output([sys.executable, "-B", tmp_path / "caller.py"], text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    assert [run(2), run(2), run(3)] == [["21", "0"], ["21", "1"], ["31", "0"]]
