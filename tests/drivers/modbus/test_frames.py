"""The manuals' own frames, and frames worked out from their rules, held against both ends."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.drivers.modbus.wire import Wire, spaced
from thermorig.drivers.base import DeviceError, Input, Output
from thermorig.drivers.modbus.registers import Register, blocks, row

RELAY_ON, RELAY_OFF = "01 05 00 00 FF 00 8C 3A", "01 05 00 00 00 00 CD CA"


def echoed(frame):
    return [(frame, frame)]


def flow_controller(**values):
    return Wire("bronkhorst", ["flow"], ["setpoint"], values, full_scale="25 L/min").connected()


def test_bronkhorst_float_measure():
    wire = flow_controller(flow=12.5)
    assert wire.driver.read()["flow"].value == 12.5
    assert wire.frames[0] == ("01 03 A1 00 00 02 E7 F7", "01 03 04 41 48 00 00 6E 19")


def test_bronkhorst_float_setpoint():
    wire = flow_controller()
    wire.driver.write("setpoint", 12.5)
    assert wire.frames == [("01 10 A1 18 00 02 04 41 48 00 00 92 B8", "01 10 A1 18 00 02 E2 33")]
    assert wire.bench.values["setpoint"] == 12.5


def test_bronkhorst_half_scale_in_counts():
    wire = flow_controller(flow=12.5)
    assert wire.client.read_one(Register(0x20)) == 16000
    wire.client.write(Register(0x21), 16000)
    read = ("01 03 00 20 00 01 85 C0", "01 03 02 3E 80 A9 84")
    assert wire.frames == [read, *echoed("01 06 00 21 3E 80 C8 00")]
    assert wire.bench.values["setpoint"] == 12.5


def test_eurotherm_in_whole_degrees():
    wire = Wire("eurotherm-3200", ["pv"], ["setpoint"], {"pv": 18, "setpoint": 22}, address=2)
    wire.client.write(Register(525), 0)
    assert wire.client.read(row(1, 2)) == [18, 22]
    assert wire.frames[-1] == ("02 03 00 01 00 02 95 F8", "02 03 04 00 12 00 16 E8 F8")


def test_eurotherm_target_with_an_implied_decimal():
    wire = Wire("eurotherm-3200", [], ["setpoint"], address=2)
    wire.client.write(Register(2), 250)
    assert wire.frames == echoed("02 06 00 02 00 FA A8 7A")
    assert wire.bench.values["setpoint"] == 25.0


def test_eurotherm_float_pv():
    wire = Wire("eurotherm-3200", ["pv"], values={"pv": 12.5}).connected()
    assert wire.client.read_one(Register(0x8002, type="f32")) == 12.5
    assert wire.frames == [("01 03 80 02 00 02 4C 0B", "01 03 04 41 48 00 00 6E 19")]
    assert wire.driver.read()["pv"].value == 12.5
    assert wire.frames[-1][0].startswith("01 03 80 02 00 08")


def test_adam_scaling_from_a_register_dump():
    wire = Wire("adam-4118", [Input("0", "T")], values={"0": 23.79}).connected()
    assert wire.driver.read()["0"].value == pytest.approx(23.79, abs=0.004)
    assert wire.frames[0][1].startswith("01 03 10 3F 61")


def test_relay_on_off_and_read():
    wire = Wire("waveshare-relay", outputs=["0"]).connected()
    wire.driver.write("0", 1.0)
    assert wire.driver.read()["0"].value == 1.0
    wire.driver.write("0", 0.0)
    assert [sent for sent, _ in wire.frames] == [RELAY_ON, "01 01 00 00 00 08 3D CC", RELAY_OFF]
    assert wire.frames[::2] == [*echoed(RELAY_ON), *echoed(RELAY_OFF)]
    assert wire.bench.writes == [("0", 1.0), ("0", 0.0)]


def test_all_relays_off_and_toggle():
    wire = Wire("waveshare-relay", outputs=["0", "7"], values={"0": 1.0, "7": 1.0})
    wire.client.write(Register(0xFF, "coil"), 0)
    assert wire.frames == echoed("01 05 00 FF 00 00 FD FA")
    wire.client.write_coil_word(7, 0x5500)
    assert wire.bench.values == {"0": 0.0, "7": 1.0}


@pytest.mark.parametrize(
    ("seconds", "frame"), [(0.7, "01 05 02 00 00 07 8D B0"), (2.0, "01 05 02 00 00 14 CC 7D")]
)
def test_relay_flash(seconds, frame):
    wire = Wire("waveshare-relay", outputs=[Output("0")], watchdog=f"{seconds} s").connected()
    wire.driver.write("0", 1.0)
    assert wire.frames == echoed(frame)
    wire.wait(seconds - 0.05)
    assert wire.bench.values["0"] == 1.0
    wire.wait(0.1)
    assert wire.bench.values["0"] == 0.0


@pytest.mark.parametrize(
    ("milliamps", "frame"), [(1.0, "01 06 00 00 03 E8 89 74"), (5.0, "01 06 00 00 13 88 84 9C")]
)
def test_analog_output(milliamps, frame):
    wire = Wire("waveshare-analog", outputs=["0"]).connected()
    wire.driver.write("0", milliamps)
    assert wire.frames == echoed(frame)
    assert wire.bench.values["0"] == wire.driver.read()["0"].value == milliamps


def test_tcp_frames_count_their_transactions():
    wire = Wire("waveshare-analog", outputs=["0"], host="127.0.0.1", address=9)
    wire.driver.write("0", 5.0)
    wire.client.read_one(Register(0))
    assert wire.frames == [
        *echoed("00 01 00 00 00 06 09 06 00 00 13 88"),
        ("00 02 00 00 00 06 09 03 00 00 00 01", "00 02 00 00 00 05 09 03 02 13 88"),
    ]


def test_rtu_frames_can_cross_tcp():
    wire = Wire("waveshare-relay", outputs=["0"], host="127.0.0.1", rtu_over_tcp=True).connected()
    wire.driver.write("0", 1.0)
    assert wire.frames == echoed(RELAY_ON)


def test_a_refusal_names_its_cause():
    with pytest.raises(DeviceError, match="function 3 at address 99: it has no such address"):
        Wire("adam-4118").client.read_one(Register(99))


def test_every_single_flipped_bit_is_noticed():
    sound = bytes.fromhex("01 03 02 3E 80 A9 84")
    for bit in range(8 * len(sound)):
        wire = Wire("waveshare-analog")
        wire.answer = lambda _, bit=bit: (int.from_bytes(sound) ^ 1 << bit).to_bytes(len(sound))
        with pytest.raises(DeviceError, match="damaged"):
            wire.client.read_one(Register(0))


@given(st.binary(max_size=20))
def test_a_reply_is_found_behind_noise_and_a_neighbours_reply(noise):
    wire = Wire("waveshare-analog", outputs=["0"], values={"0": 16.0})
    neighbours = bytes.fromhex("02 03 04 00 12 00 16 E8 F8")
    wire.answer = lambda request: noise + neighbours + wire.emulator.answer(request)
    assert wire.client.read_one(Register(0)) == 16000


def test_the_echo_of_another_write_confirms_nothing():
    wire = Wire("waveshare-relay", outputs=["0"]).connected()
    wire.answer = lambda _: bytes.fromhex(RELAY_ON)
    with pytest.raises(DeviceError):
        wire.driver.write("0", 0.0)


def test_an_earlier_transactions_reply_is_passed_over():
    wire = Wire("waveshare-analog", outputs=["0"], host="127.0.0.1", values={"0": 1.0})
    wire.client.read_one(Register(0))
    earlier = bytes.fromhex(wire.frames[0][1])
    wire.answer = lambda request: earlier + wire.emulator.answer(request)
    assert wire.client.read_one(Register(1)) == 0


def test_an_emulator_ignores_a_bad_crc_and_another_address():
    emulator = Wire("waveshare-relay", outputs=["0"]).emulator
    assert emulator.answer(bytes.fromhex("01 05 00 00 FF 00 8C 3B")) == b""
    assert emulator.answer(bytes.fromhex("02 06 00 02 00 FA A8 7A")) == b""
    assert spaced(emulator.answer(bytes.fromhex(RELAY_ON))) == RELAY_ON


@given(st.sets(st.tuples(st.integers(0, 40), st.sampled_from(["u16", "f32"])), min_size=1))
def test_blocks_cover_exactly_the_registers_with_no_two_adjacent(places):
    registers = tuple(Register(address, type=kind) for address, kind in places)
    wanted = {each.address + word for each in registers for word in range(each.size)}
    found = blocks(registers)
    assert [each.address + word for each in found for word in range(each.size)] == sorted(wanted)
    assert len(found) == sum(address - 1 not in wanted for address in wanted)


def test_a_long_row_is_split_at_the_protocols_limit():
    assert [block.size for block in blocks(row(0, 130))] == [125, 5]
