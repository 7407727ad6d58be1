"""The limits that every reader of the results should know."""


def limits(is_ffdi: bool) -> list[str]:
    of_ffdi = [
        "FFDI measures fire weather. It says nothing of fuel, ignition or what burned, and it cannot be converted to "
        "today's Australian Fire Danger Ratings.",
        "El Niño and La Niña drive much of the change between seasons. No clear change in a short record does not "
        "contradict the rise that longer records show.",
    ]
    return [
        *(of_ffdi if is_ffdi else []),
        "A level rarer than the record is long is an extrapolation, and so is a climate warmer than today's.",
        "Ranges cover natural variability between seasons. They leave out errors in the data and in the model's form.",
        "These figures rest on past seasons. Firetail does not forecast the weather.",
    ]
