import pytest

from validation.reading.options import ReadOptions
from validation.reading.paths import read_series


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file."""

    def read(content, role="simulated", **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(path, ReadOptions(**options), role=role)

    return read
