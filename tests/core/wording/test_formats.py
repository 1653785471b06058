import pytest

from mfpce_core.wording.formats import share_text, value_text


@pytest.mark.parametrize(
    ("value", "width", "std", "text"),
    [
        (77.6506, 0.15, 45.6, "77.65"),
        (77.6506, 12, 45.6, "78"),
        (123456.0, 5000, 20000, "123000"),
        (3.5, 0.01, 3.7, "3.500"),
        (3.5, 0, 3.7, "3.5"),
        (1500.0, 0, 3000, "1500"),
        (-1e-9, 0.05, 1, "0.00"),
        (1e-20, 1e-9, 1e-8, "0"),
        (2.3456e-9, 5e-11, 1e-9, "2.35e-09"),
        (2.1e11, 4e9, 2e10, "2.10e+11"),
        (1000000.0123, 0.005, 0.05, "1000000.012"),
        (7.25, 0, 0, "7.25"),
    ],
)
def test_a_value_has_the_digits_that_its_interval_supports(value, width, std, text):
    assert value_text(value, width, std) == text


def test_a_share_loses_its_third_decimal_to_a_wide_interval():
    assert [share_text(0.4123, width) for width in (0, 0.01, 0.2)] == ["0.412", "0.412", "0.41"]
