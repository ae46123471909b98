import pytest

from thermorig.daq.tables import TableOptions, read_table


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads text or bytes as a file. In text, " / " ends a line."""
    path = tmp_path_factory.mktemp("tables") / "log.txt"

    def read(content, **options):
        if isinstance(content, str):
            content = content.replace(" / ", "\n").encode() + b"\n"
        path.write_bytes(content)
        return read_table(path, TableOptions(**options))

    return read
