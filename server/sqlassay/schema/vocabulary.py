"""Words for made-up values, and the column names that call for them."""


def _list(text: str) -> tuple[str, ...]:
    return tuple(item.strip() for item in text.split(","))


FIRST_NAMES = _list(
    """Ada, Ben, Cleo, Dev, Elif, Femi, Gus, Hana, Ivan, Jin, Kofi, Lena, Mira, Noor, Omar, Pia,
    Quinn, Rosa, Sam, Tariq, Uma, Vera, Wei"""
)
LAST_NAMES = _list(
    """Adler, Baker, Chen, Diaz, Evans, Fox, Gupta, Haddad, Ito, Jones, Kim, Lopez, Meyer, Novak,
    Okafor, Patel, Rossi, Silva, Tanaka"""
)
NOUNS = _list(
    """amber, birch, cedar, delta, ember, fern, grove, harbor, iris, jade, kite, lotus, maple, nova,
    onyx, pearl, quartz, river, sage, tulip, umber, violet, willow, yarrow, zephyr, acorn, brook,
    coral, dune"""
)
PHRASES = _list(
    """First draft, Needs review, Looks good, Weekly update, Getting started, Follow up, Quick note,
    Final version, Open question, Next steps, Short summary, On hold, Well done, Field report,
    New idea, Small fix, Long story"""
)
_SUBJECTS = _list(
    """Physics, History, Biology, Music, Finance, Chemistry, Law, Art, Economics, Geology, Drama,
    Medicine, Design"""
)
_CITIES = _list(
    "Lisbon, Oslo, Nairobi, Lima, Osaka, Denver, Pune, Cairo, Perth, Quito, Turin, Hanoi, Leeds"
)
_COUNTRIES = _list(
    "Portugal, Norway, Kenya, Peru, Japan, Canada, India, Egypt, Chile, Italy, Ghana"
)
_STATES = _list("active, pending, closed, draft, done, failed, paused, archived, new, sent, open")
_KINDS = _list("basic, premium, standard, trial, custom, internal, legacy, public, special")
_COMPANIES = _list("Acme, Bluebird, Copperline, Daybreak, Evergreen, Foxglove, Granite")
_PRODUCTS = _list("Lamp, Desk, Kettle, Chair, Mug, Clock, Pencil, Basket, Radio, Shelf, Towel")

WORD_LISTS: dict[str, tuple[str, ...]] = {
    word: values
    for words, values in (
        ("first firstname forename given middle nickname", FIRST_NAMES),
        (
            "user person people student teacher employee customer author member owner "
            "player manager patient client contact actor staff driver artist creator",
            FIRST_NAMES,
        ),
        ("last lastname surname family", LAST_NAMES),
        ("dept department subject course major faculty topic discipline", _SUBJECTS),
        ("city town location place district county", _CITIES),
        ("country nation nationality", _COUNTRIES),
        ("status state stage phase", _STATES),
        ("type kind category tier plan class mode", _KINDS),
        ("company organization organisation org vendor supplier brand publisher", _COMPANIES),
        ("product item part", _PRODUCTS),
        (
            "title description desc comment comments note notes body content message summary bio "
            "text reason caption remark details",
            PHRASES,
        ),
        ("role", _list("admin, editor, viewer, owner, guest, member, auditor")),
        ("color colour", _list("red, green, blue, yellow, black, white, orange")),
        ("currency", _list("EUR, USD, JPY, GBP, INR, BRL, CHF")),
        ("language lang locale", _list("en, fr, de, es, ja, pt, hi")),
        ("region zone area", _list("North, South, East, West, Central")),
        ("season term", _list("Spring, Summer, Fall, Winter")),
        ("gender sex", _list("F, M, X")),
        ("grade", _list("A, B, C, D, E")),
        ("timezone tz", _list("UTC, Europe/Oslo, Asia/Tokyo, America/Lima, Africa/Cairo")),
        ("building hall", _list("Linden, Orchard, Summit, Meadow, Beacon, Quarry, Tower")),
    )
    for word in words.split()
}

TEXT_PATTERNS: dict[str, str] = {
    word: pattern
    for words, pattern in (
        ("email mail", "{person}@example.com"),
        ("username login handle", "{person}"),
        ("url uri link website homepage avatar endpoint href", "https://example.com/{noun}"),
        ("host hostname domain", "{noun}.example.com"),
        ("path file filename", "{noun}.txt"),
        ("phone mobile fax tel telephone", "555-{number:04}"),
        ("address street", "{number} Mill Road"),
        ("zip zipcode postcode postal", "1{number:04}"),
        ("ip", "10.0.{high}.{low}"),
        ("uuid guid", "{uuid}"),
        ("version", "1.{number}.0"),
        ("hash token secret password checksum digest salt", "{noun}-{number}"),
        ("id code sku ref no number num", "{initial}{number}"),
        ("json", '{{"{noun}": {number}}}'),
        ("json_array", '["{noun}"]'),
    )
    for word in words.split()
}

TYPE_PATTERNS: dict[str, str] = {
    word: pattern
    for words, pattern in (
        ("inet", "10.0.{high}.{low}"),
        ("cidr", "10.0.{high}.{low}/32"),
        ("inet4", "10.0.{high}.{low}"),
        ("inet6", "2001:db8::{number:x}"),
        ("macaddr", "02:00:00:00:{high:02x}:{low:02x}"),
        ("macaddr8", "02:00:00:00:00:00:{high:02x}:{low:02x}"),
        ("timetz time", "{time}+00"),
        ("tsvector tsquery", "{noun}"),
        ("xml", "<{noun}/>"),
        ("money oid xid xid8 cid", "{number}"),
        ("regclass regtype regproc regprocedure regoper regoperator regconfig", "{number}"),
        ("regdictionary regnamespace regrole regcollation", "{number}"),
        ("tid point", "({number},1)"),
        ("line", "{{1,-1,{number}}}"),
        ("lseg path", "[(0,0),({number},1)]"),
        ("box", "({number},1),(0,0)"),
        ("polygon", "((0,0),({number},0),(0,1))"),
        ("circle", "<(0,0),{number}>"),
        ("cube", "({number})"),
        ("int4range int8range numrange", "[{number},{next})"),
        ("int4multirange int8multirange nummultirange", "{{[{number},{next})}}"),
        ("daterange tsrange tstzrange", "[{day},{next_day})"),
        ("datemultirange tsmultirange tstzmultirange", "{{[{day},{next_day})}}"),
        ("pg_lsn", "0/{number:X}"),
        ("pg_snapshot txid_snapshot", "{number}:{number}:"),
        ("jsonpath", "$.{noun}"),
        ("hstore", '"{noun}"=>"{number}"'),
        ("ltree", "top.{noun}"),
    )
    for word in words.split()
}

SHAPES: dict[str, str] = {
    "geometry": "POINT({low} {high})",
    "geography": "POINT({low} {high})",
    "point": "POINT({low} {high})",
    "linestring": "LINESTRING(-1 -1,{low} {high})",
    "polygon": "POLYGON((-1 -1,{low} {high},-2 1,-1 -1))",
    "multipoint": "MULTIPOINT({low} {high})",
    "multilinestring": "MULTILINESTRING((-1 -1,{low} {high}))",
    "multipolygon": "MULTIPOLYGON(((-1 -1,{low} {high},-2 1,-1 -1)))",
    "geometrycollection": "GEOMETRYCOLLECTION(POINT({low} {high}))",
    "geomcollection": "GEOMETRYCOLLECTION(POINT({low} {high}))",
}

NUMBER_RANGES: dict[str, tuple[int, int, int]] = {
    word: first_step_count
    for words, first_step_count in (
        ("year yr", (2005, 1, 19)),
        ("month", (1, 1, 12)),
        ("day", (1, 1, 28)),
        ("hour hr", (1, 1, 23)),
        ("age", (21, 1, 43)),
        ("salary budget income revenue wage", (40_000, 1000, 53)),
        ("price cost amount total balance fee", (10, 5, 37)),
        ("rating stars priority level", (1, 1, 5)),
        ("quantity qty", (1, 1, 11)),
        ("lat latitude", (1, 1, 83)),
        ("port", (8000, 1, 89)),
    )
    for word in words.split()
}
"""The first value, the step and how many values look right."""

COMPOUNDS: dict[tuple[str, ...], tuple[str, ...]] = {
    tuple(words.split()): (meaning,)
    for words, meaning in (
        ("postal code", "zip"),
        ("post code", "zip"),
        ("zip code", "zip"),
        ("phone number", "phone"),
        ("email address", "email"),
        ("ip address", "ip"),
        ("currency code", "currency"),
        ("language code", "language"),
        ("user agent", "agent"),
        ("time zone", "timezone"),
        ("billing state", "region"),
        ("shipping state", "region"),
    )
}
"""Endings that do not mean what their last word does."""

FLAG_WORDS = frozenset({"is", "has", "can", "enabled", "disabled", "active", "visible", "hidden"})
LATER_WORDS = frozenset(
    {"end", "ends", "ended", "until", "expires", "expiry", "finished", "closed"}
)
DATE_WORDS = frozenset({"date", "dob", "birthday", "birthdate", "on"})
TIMESTAMP_WORDS = frozenset(
    {"at", "timestamp", "datetime", "time", "created", "updated", "modified", "deleted", "expires"}
)
