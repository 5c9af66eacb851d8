"""Operands that most strings would make a function refuse, and values that it takes."""

_UNITS = ("day", "month", "year", "week")
_ZONES = ("UTC", "Europe/Oslo", "Asia/Tokyo")
_OFFSETS = ("+00:00", "+02:00", "-05:00")
_FORMATS = ("%Y-%m-%d", "%Y-%m", "%Y")
_LISTS = ('["red"]', '["green", "blue"]', '["blue"]', '["red", "red"]', "[]")
_DOCUMENTS = ('{"size": 1}', '{"size": 2, "colour": "red"}', '{"colour": "blue"}', "{}")

VOCABULARY: dict[tuple[str, int], tuple[str, ...]] = {
    ("date_trunc", 0): _UNITS,
    ("date_trunc", 2): _ZONES,
    ("date_part", 0): _UNITS,
    ("timezone", 0): _ZONES,
    ("at time zone", 1): _ZONES,
    ("convert_tz", 1): _OFFSETS,
    ("convert_tz", 2): _OFFSETS[::-1],
    ("to_char", 1): ("YYYY-MM-DD", "YYYY-MM", "YYYY"),
    ("strftime", 0): _FORMATS,
    ("date_format", 1): _FORMATS,
    ("encode", 1): ("hex", "base64"),
    **{
        (f"{json}_{name} count", 0): values
        for json in ("json", "jsonb")
        for names, values in (
            ("array_elements array_elements_text", _LISTS),
            ("each each_text object_keys", _DOCUMENTS),
        )
        for name in names.split()
    },
    ("json_array_length", 0): _LISTS,
    ("jsonb_array_length", 0): _LISTS,
}
"""By the function's name and the operand's position."""
