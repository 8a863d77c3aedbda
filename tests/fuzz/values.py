"""Odd values, and good data with a few of them put in."""

import copy
from datetime import date, datetime, time, timedelta

from hypothesis import strategies as st

_ODD_TEXTS = (
    "|-|0|-1|1e18|1e999|nan|inf|1,5|1.200|1:30|25:61|99999999999999h|0.0000001 s|1/0|100%|0%|\u0661\u0662|\u00b2|"
    "0001-01-01|9999-12-31 23:59|2027-02-30|2027-03-28 02:30|2027-01-13T06:00+23:59|03/04/05|46000.5|now|today 25:00|"
    "Mon-Fri 06:00-22:00|00:00-00:00|Sun 23:59-00:01|2027-01-01..9998-01-01|Europe/Berlin|../x|utf-16|idna|hex|"
    '8 jobs|0 jobs|5000 units|(any)|(start)|(end)|total|#N/A|=1+1|[]|[[1]]|{}|{"tadc": 1e999}|yes|strict|exact|'
    "00101|Red|Drill|shift|break|stop|days|\x00|\x1b[2J|\ud800|a=b|Customer=5|Customer!=x|Due|Job+Product|"
    "L1|L2|L1, L2|L2: 06:00-07:00|All|X|not allowed|Rinse|Hot wash|Lemon|Hazelnut|D-02|D-05|R-1|"
    '1 units|8h with setups|[""]|{"Packer": 2}|'
    "P1|P2|Printer|Presses|Setter|Packer|M|N|M-1|2 x Packer|0 x Setter|9 x M-1|crew|operator|equipment|"
    "Setter: Mon 06:00-06:10|Setter=operator|A|B|A/10|A/20|C/10|R/20|10|0010|20"
)
TEXTS = st.sampled_from(_ODD_TEXTS.split("|")) | st.text(max_size=6) | st.text("0123456789:.,-/ hmdeT", max_size=16)
NUMBERS = st.sampled_from([0, 1, -1, 1e-6, 1e-7, 10**9, 10**18, -(10**18), 2**63, 1e308]) | st.integers() | st.floats()
CELLS = TEXTS | NUMBERS | st.booleans() | st.dates() | st.datetimes() | st.times() | st.timedeltas()
CELLS |= st.sampled_from([date.min, date.max, datetime.max, time.max, timedelta.max, timedelta.min])
VALUES = st.recursive(
    st.none() | st.booleans() | NUMBERS | NUMBERS | TEXTS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=4,
)


def places_in(value):
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places_in(value[key])


def changed(draw, data):
    data = copy.deepcopy(data)
    for _ in range(draw(st.integers(1, 3))):
        if not (places := list(places_in(data))):
            break
        owner, key = places[draw(st.integers(0, len(places) - 1))]
        if draw(st.integers(0, 5)) == 5:
            del owner[key]
        else:
            is_number = isinstance(owner[key], int | float) and draw(st.integers(0, 3)) < 3
            owner[key] = draw(NUMBERS if is_number else TEXTS | VALUES)
    return data
