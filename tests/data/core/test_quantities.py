import math

import pytest

from tankroute.data.core import quantities
from tankroute.data.core.conditions import clauses


@pytest.mark.parametrize(
    ("units", "value", "spellings"),
    [
        (
            "TONNES",
            7.5,
            ["7.5", "7,5", "7.5t", "7,5 T", "7.5 tonnes", "7500 kg", "7,500 kg", "7.500 kg", "7 500kg", "12;7.5"],
        ),
        ("TONNES", 9.0718474, ["10 st", "10 tons", "20000 lbs", "20,000 lb"]),
        ("TONNES", 1.016046909, ["1 lt", "20 cwt"]),
        (
            "METRES",
            3.81,
            [
                "3.81",
                "3,81 m",
                "381 cm",
                "3810 mm",
                "12'6\"",
                "12' 6''",
                "12\u20326\u2033",
                "12 ft 6 in",
                "12.5 ft",
                '150"',
            ],
        ),
        ("METRES", math.inf, ["none", "default", "unsigned"]),
        ("METRES", None, ["low", "below_default", "380", "3.8 t", "-3", "3;?", ""]),
        ("KMH", 48.28032, ["30 mph", "30mph"]),
    ],
)
def test_spellings(units, value, spellings):
    assert {text: quantities.quantity(text, getattr(quantities, units)) for text in spellings} == dict.fromkeys(
        spellings, value
    )


def test_durations():
    texts = ["45", "01:30", "1:30:30", "PT1H5M", "P1DT1H", "soon", "0"]
    assert [quantities.minutes(text) for text in texts] == [45, 90, 90.5, 65, 1500, None, None]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("no @ 22:00-24:00; yes@00:00-06:00", (("no", ("22:00-24:00",)), ("yes", ("00:00-06:00",)))),
        ("a;b @ (Mo; Tu); c;d @ (We)", (("a;b", ("Mo; Tu",)), ("c;d", ("We",)))),
        ("no @ (Mo) and (weight>3);", (("no", ("Mo", "weight>3")),)),
        *(
            (text, None)
            for text in ("no", "no @", "@ Mo", "no @ (Mo", "no @ Mo yes @ Tu", "no @ " + "(" * 600 + ")" * 600)
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_clauses(text, expected):
    assert clauses(text) == expected
