import pytest

from thermorig.common.errors import InputError
from thermorig.drivers.modbus.adam import Adam4118
from thermorig.drivers.registry import DRIVERS, find_driver
from thermorig.sim.emulators.registry import EMULATORS, find_emulator


@pytest.fixture
def _installed(tmp_path, monkeypatch):
    package = tmp_path / "acme-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: acme\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text(
        "[thermorig.drivers]\n"
        "acme = thermorig.drivers.modbus.adam:Adam4118\n"
        "adam-4118 = json:JSONDecoder\n"
        "broken = not_installed_anywhere:Driver\n"
        "stranger = json:JSONDecoder\n"
    )
    monkeypatch.syspath_prepend(tmp_path)


def test_every_driver_has_an_emulator():
    assert DRIVERS.built_in.keys() == EMULATORS.built_in.keys()


@pytest.mark.usefixtures("_installed")
def test_a_package_can_add_a_driver_but_not_replace_one():
    assert find_driver("acme") is find_driver("adam-4118") is Adam4118
    with pytest.raises(InputError, match="'acme' has no emulator"):
        find_emulator("acme")


@pytest.mark.usefixtures("_installed")
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ADAM4118", "Did you mean 'adam-4118'"),
        ("acmee", "Did you mean 'acme'"),
        ("broken", "failed to load: No module named"),
        ("stranger", "not a subclass of Driver"),
    ],
)
def test_a_driver_that_cannot_be_had(name, message):
    with pytest.raises(InputError, match=message):
        find_driver(name)
