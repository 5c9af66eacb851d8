import datetime
from decimal import Decimal
from pathlib import Path

import pytest

from sqlassay.errors import SqlassayError
from sqlassay.schema.load import apply_definitions, catalog_from_text, load_catalog
from sqlassay.schema.samples import with_samples
from sqlassay.text.split import split_statements

CATALOG = catalog_from_text(
    "CREATE TABLE order_lines (item varchar(9), price numeric(6, 2), sold_on date, paid boolean)",
    "postgres",
)
WANTED = [
    ("Café", "Tea"),
    (Decimal("1234.5"), Decimal("-2")),
    (datetime.date(2024, 2, 1), datetime.date(2024, 3, 25)),
    (True, False),
]


def sampled(folder, name, text, catalog=CATALOG, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return [column.samples for column in with_samples(catalog, [folder]).tables[0].columns]


@pytest.mark.parametrize(
    "text",
    [
        "item,price,sold_on,paid\nCafé,1234.5,2024-02-01,true\nTea,-2,2024-03-25,false\n,NULL,,",
        "Sales\r\n\r\nItem;Price;Sold On;Paid\r\n"
        "Café;1.234,5;01.02.2024;yes\r\n;;;\r\nTea;-2;25.03.2024;no",
        'sep=,\npaid,item,price,soldOn,x\n1, Café ,"$1,234.50",2/1/2024,\n0,Tea,(2),3/25/2024,',
        "item\tprice\tsold_on\tpaid\nCafé\t1234,5\t1 Feb 2024\tT\nTea\t-2\tMarch 25, 2024\tF",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_csv(tmp_path, text, encoding):
    assert sampled(tmp_path, "Order Lines.CSV", text, encoding=encoding) == WANTED


def test_script_leaves_out_what_is_computed_or_illegal(tmp_path):
    script = """
        INSERT INTO public.order_lines VALUES ('Café', 1234.5, DATE '2024-02-01', TRUE),
          (upper('x'), 99999, now(), NULL), ('far too long', 1 + 1, 'soon', DEFAULT);
        INSERT INTO elsewhere VALUES (1);
        insert into order_lines (paid, price, item, sold_on)
          values ('f', -2, 'Tea'::text, CAST('2024-03-25' AS date)) ON CONFLICT DO NOTHING"""
    assert sampled(tmp_path, "rows.sql", script) == WANTED


@pytest.mark.parametrize("dialect", ["postgres", "mysql", "sqlite"])
def test_dump_gives_samples_that_later_definitions_keep(dialect):
    dump = Path(__file__).with_name("dumps") / f"{dialect}.sql"
    catalog = with_samples(load_catalog([dump], dialect), [dump])
    text = "ALTER TABLE authors ADD born int"
    changed = apply_definitions(catalog, "q.sql", text, split_statements(text, dialect))
    samples = [column.samples for column in changed.find("authors").columns]
    assert samples == [(1, 2), ("O'Brien; \\ Jr",), ()]


def test_other_types(tmp_path):
    catalog = catalog_from_text(
        "CREATE TABLE t (a timestamptz, b time, c interval, d text[], e bytea, f jsonb)", "postgres"
    )
    row = r"'2024-01-01T01:00:00+02', '1:30 PM', '2 days', ARRAY['a,b', 'c'], '\x01', '{}'"
    assert sampled(tmp_path, "t.sql", f"INSERT INTO t VALUES ({row})", catalog) == [
        (datetime.datetime(2023, 12, 31, 23),),
        (datetime.time(13, 30),),
        (datetime.timedelta(days=2),),
        (("a,b", "c"),),
        (b"\x01",),
        ("{}",),
    ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("order_lines.csv", "sold_on\n01/02/2024", r"csv:2: '01/02/2024' .* day or month first"),
        ("order_lines.csv", "item;price\nTea;1.234", r"csv:2: '1.234' .* thousands or decimals"),
        ("order_lines.csv", "item,price\nTea,1,5", r"csv:2: this row has 3 values"),
        ("order_lines.csv", "price\ncheap", r"csv:2: 'cheap' is no value for price"),
        ("order_lines.csv", "Tea,1", "Add a header"),
        ("other.csv", "a\n1", "no rows for any table"),
    ],
)
def test_refusal_names_the_cause(tmp_path, name, text, message):
    with pytest.raises(SqlassayError, match=message):
        sampled(tmp_path, name, text)


def test_csv_with_a_total_and_other_forms_of_its_characters(tmp_path):
    text = "item,price\nCafe\u0301\0,\uff11234.5\nTea,-2\nTotal,1232.5"
    assert sampled(tmp_path, "order_lines.csv", text)[:2] == WANTED[:2]
