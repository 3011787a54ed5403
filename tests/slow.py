import os

import pytest

slow = pytest.mark.skipif(
    not os.environ.get("VERIFDB_SLOW_TESTS"), reason="VERIFDB_SLOW_TESTS is not set"
)
