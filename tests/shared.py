"""Where the tests find pools that the repository may not hold."""

from pathlib import Path

import pytest

SAMPLES = Path(__file__).parents[1] / "registry" / "samples"
EXAMPLES = Path(__file__).parent / "examples"
PUBLIC_POOLS = Path(__file__).parents[2] / "shared" / "public-pools"

needs_public_pools = pytest.mark.skipif(
    not PUBLIC_POOLS.is_dir(), reason="../shared/public-pools is absent"
)
