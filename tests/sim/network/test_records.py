"""The layout of the kernel's records in memory."""

from railstudy.sim.network.kernel.pointers import CACHE_LINE
from railstudy.sim.network.kernel.records import Resource
from railstudy.sim.network.kernel.world import dtype_of


def test_a_resource_fills_one_cache_line():
    """One more field would slow large railways, and change no result."""
    assert dtype_of(Resource).itemsize == CACHE_LINE
