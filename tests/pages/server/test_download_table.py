import numpy as np
import pandas as pd

from pages.server.download_table import rounded, with_fixed_names


def twins_of(*names):
    table = pd.DataFrame({name: [name] for name in names})
    result = with_fixed_names(table)
    assert result[list(names)].equals(table)
    return result.drop(columns=list(names)).iloc[0].to_dict()


def test_a_dated_column_gains_a_twin_with_a_fixed_name():
    assert twins_of("site", "value_2009_02_07") == {"value": "value_2009_02_07"}
    assert twins_of("days_plus_1_5c", "chance_now_low") == {"days": "days_plus_1_5c", "chance_low": "chance_now_low"}
    assert twins_of("q99_2008", "q99_2008_low") == {"q99": "q99_2008", "q99_low": "q99_2008_low"}
    assert twins_of("risk_2008_low", "risk_2000_low", "change_2000_to_2008") == {
        "risk_later_low": "risk_2008_low",
        "risk_earlier_low": "risk_2000_low",
        "change": "change_2000_to_2008",
    }


def test_a_twin_never_replaces_a_column_or_stands_for_one_of_many_windows():
    assert twins_of("risk", "risk_2008", "simulated_day_1") == {}
    assert twins_of("days_2000", "days_2001", "days_2002") == {}


def test_numbers_are_rounded_but_positions_and_text_are_not():
    table = pd.DataFrame(
        {
            "lon": [144.98163, 130.0],
            "risk": np.array([54.123456, np.nan], np.float32),
            "mixed": [0.000123456789, "none"],
            "area": [1234567.89, 2.0],
        }
    )
    assert rounded(table).to_csv(index=False).split() == [
        "lon,risk,mixed,area",
        "144.98163,54.123,0.00012346,1234568.0",
        "130.0,,none,2.0",
    ]
