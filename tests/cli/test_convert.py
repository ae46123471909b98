import pytest


def numbers(result):
    assert (result.status, result.err) == (0, "")
    return [float(line) for line in result.out.splitlines()]


def test_one_number_a_line_and_negative_ones_are_not_options(cli):
    result = cli("convert", "--type", "k", "4.096", "-3.554", "41.276", "-1e-1")
    assert numbers(result) == pytest.approx([100, -100, 1000, -2.54], abs=0.02)


def test_zero_has_no_sign(cli):
    assert cli("convert", "--type", "K", "0").out == "0.000\n"


@pytest.mark.parametrize("cold_junction", ["25", "25 degC", "77 degF", "298.15K"])
def test_the_cold_junctions_emf_is_added(cli, cold_junction):
    result = cli("convert", "--type", "K", "--cold-junction", cold_junction, "3.096")
    assert numbers(result) == pytest.approx([100], abs=0.02)


def test_back_to_millivolts(cli):
    result = cli("convert", "--type", "K", "--to-millivolts", "--cold-junction", "25", "100")
    assert numbers(result) == pytest.approx([3.096], abs=0.001)


def test_standard_input_however_it_was_saved(cli):
    result = cli("convert", "--type", "K", "-", stdin="\ufeff4.096\r\n\r\n −3.554\t41.276")
    assert numbers(result) == pytest.approx([100, -100, 1000], abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "stdin", "words"),
    [
        (["K", "1", "80"], "", "80 mV is outside"),
        (["B", "0.1"], "", "too cold"),
        (["Q", "1"], "", "B, E, J"),
        (["K", "nan"], "", "not a number"),
        (["K", "1e999"], "", "not a number"),
        (["K", "--cold", "1"], "", "no option"),
        (["K", "--cold-junction", "warm", "1"], "", "--cold-junction"),
        (["K", "--cold-junction", "5000", "1"], "", "cold junction at 5000"),
        (["K", "-"], "1\n2,5\n", "line 2: '2,5' is not a number. Use a decimal point"),
        (["K", "-"], "", "empty"),
    ],
)
def test_bad_input_prints_no_result(cli, arguments, stdin, words):
    result = cli("convert", "--type", *arguments, stdin=stdin)
    assert (result.status, result.out) == (2, "")
    assert words in result.err
