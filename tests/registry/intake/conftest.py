import pytest

from registry.intake import ReadOptions, read_pool
from registry.model.errors import DataError
from registry.model.spelling import FlagSpelling, spelt_by


@pytest.fixture(autouse=True)
def as_on_the_command_line():
    with spelt_by(FlagSpelling()):
        yield


@pytest.fixture
def read(tmp_path):
    """Read texts or bytes as files. A (name, content) pair chooses the file's name."""

    def read(*contents, stored=None, **options):
        paths = []
        for index, content in enumerate(contents):
            name, content = content if isinstance(content, tuple) else (f"t{index}.csv", content)
            paths.append(tmp_path / name)
            paths[-1].write_bytes(content.encode() if isinstance(content, str) else content)
        return read_pool(paths, "p", ReadOptions(**options), stored)

    return read


@pytest.fixture
def refused(read):
    """The message with which the files are refused."""

    def refused(*contents, **options):
        with pytest.raises(DataError) as caught:
            read(*contents, **options)
        return str(caught.value)

    return refused
