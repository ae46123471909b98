import pytest

from thermorig.common.errors import InputError
from thermorig.common.outputs import new_file


def write_half_and_fail(path):
    with new_file(path, overwrite=True) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(InputError, match="No space left"):
        write_half_and_fail(path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.csv", "old")]


@pytest.mark.parametrize(
    ("name", "cause"), [("there", "already exists"), (".", "is a folder"), ("no/x", "no folder")]
)
def test_a_place_that_will_not_do_is_refused_first(tmp_path, name, cause):
    (tmp_path / "there").touch()
    with pytest.raises(InputError, match=cause), new_file(tmp_path / name):
        pytest.fail("the block ran")
