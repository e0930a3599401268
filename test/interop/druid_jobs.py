"""Seeded rows and specs that both Druid's engine and Jetway ingest."""

from random import Random
from typing import Any

from druid_engine import DAY_START, Job

TEXTS = [None, "", "a", "A", "ab", "b", "é", "\uff5e", "😀", "😀a", "it's", "x" * 300]
LONGS = [None, 0, -1, 7, 2**31, -(2**53) - 1, 2**63 - 1, -(2**63)]
DOUBLES = [None, 0.0, -1.5, 0.25, 1e7, 2.0**-20, 3.0]


def cast(name: str, kind: str) -> dict[str, str]:
    return {"type": "auto", "name": name, "castToType": kind}


def metric(kind: str, source: str, name: str | None = None, **settings: Any) -> dict[str, Any]:
    return {"type": kind, "name": name or f"{source}_{kind}", "fieldName": source, **settings}


def list_of(random: Random, pool: list[Any]) -> list[Any] | None:
    return None if random.random() < 0.1 else random.choices(pool, k=random.randrange(4))


def random_job(seed: int) -> Job:
    random = Random(seed)
    rollup, count = random.random() < 0.6, random.choice([3, 40, 400, 3000])
    pools: dict[str, list[Any]] = {"string": TEXTS, "long": LONGS, "double": DOUBLES, "float": DOUBLES}
    columns: dict[str, list[Any]] = {"ts": [DAY_START + random.randrange(4) * 1_800_123 for _ in range(count)]}
    dimensions: list[Any] = []
    for name in (f"d{index}" for index in range(random.randint(1, 4))):
        kind, shape = random.choice(list(pools)), random.choice(["scalar", "scalar", "array", "multi"])
        pool = pools["string" if shape == "multi" else kind]
        # Druid leaves out a column without values, and types a list by its items.
        if shape == "scalar":
            columns[name] = [pool[-1], *random.choices(pool, k=count - 1)]
            dimensions.append({"type": kind, "name": name})
            continue
        columns[name] = [pool[-2:], *(list_of(random, pool) for _ in range(count - 1))]
        multi = {"name": name, "multiValueHandling": random.choice(["SORTED_ARRAY", "SORTED_SET", "ARRAY"])}
        dimensions.append(
            multi if shape == "multi" else cast(name, f"ARRAY<{kind.upper().replace('FLOAT', 'DOUBLE')}>")
        )
    columns["n"] = [5, *random.choices([None, -3, 2**40, 9], k=count - 1)]
    kinds = [kind + operation for kind in ["long", "double", "float"] for operation in ["Min", "Max"]]
    metrics = [{"type": "count", "name": "rows"}, *(metric(it, "n") for it in random.sample([*kinds, "longSum"], 3))]
    rows = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    index = {"bitmap": {"type": random.choice(["roaring", "concise"])}}
    if seed % 3 == 0:
        return Job([{**row, "ts": DAY_START + at} for at, row in enumerate(rows)], dimensions, metrics, index=index)
    return Job(rows, dimensions, metrics, random.choice(["NONE", "MINUTE", "HOUR", "DAY"]), rollup, index)


def wide_job(bitmaps: str) -> Job:
    """Enough rows for several blocks and for every kind of bitmap container."""
    random = Random(1)
    rows = [
        {
            "ts": DAY_START + row * 1000,
            "text": random.choice(TEXTS),
            "run": f"run{row // 9000}",
            "id": f"id{row % 66_000}",
            "long": random.choice(LONGS),
            "double": random.choice(DOUBLES),
            "tags": list_of(random, TEXTS[:6]),
            "words": list_of(random, TEXTS[:9]),
            "numbers": list_of(random, [None, 1, 2, 2**40]),
            "n": random.choice([None, 1, 1000]),
        }
        for row in range(70_000)
    ]
    typed = [{"type": "long", "name": "long"}, {"type": "double", "name": "double"}]
    dimensions = ["text", "run", "id", *typed, "tags", cast("words", "ARRAY<STRING>"), cast("numbers", "ARRAY<LONG>")]
    metrics = [metric("longSum", "n"), metric("floatMax", "n")]
    return Job(rows, dimensions, metrics, index={"bitmap": {"type": bitmaps}})


SKETCHES = [
    *(metric("thetaSketch", source, f"theta_{source}", size=1024) for source in ["s", "n", "x", "list"]),
    *(metric("HLLSketchBuild", source, f"hll_{source}") for source in ["s", "n", "x", "list"]),
    metric("HLLSketchBuild", "s", "hll_six", tgtHllType="HLL_6", lgK=10, stringEncoding="utf8"),
    metric("HLLSketchBuild", "s", "hll_eight", tgtHllType="HLL_8", lgK=7),
    *(metric("hyperUnique", source, f"unique_{source}") for source in ["s", "n", "x"]),
    metric("quantilesDoublesSketch", "x", "quantiles"),
]


def sketch_job() -> Job:
    """Each group has as many items as its name says, twice over, which covers every mode of each sketch."""
    rows = [
        {
            "ts": DAY_START,
            "size": str(size),
            "s": f"é😀 item {item}",
            "n": item * 2**33,
            "x": item / 4,
            "list": [f"{item}", "a"],
        }
        for size in [1, 5, 100, 3000]
        for item in [*range(size), *range(size)]
    ]
    return Job(rows, ["size"], SKETCHES, "DAY", rollup=True)


EXPRESSIONS = [
    *["n + 1", "n / 2", "n % 3", "n * x", "-n ^ 2", "2 ^ 3 ^ 2", "x / 0.0", "s + 'z'", "s + 1", "!n", "1 || 0 && 0"],
    *["n > x", "s < 'b'", "s == n", "n != 7 && x > 0", "n == 7 || x > 0", "if(n > 0, 1, 2.5)", "nvl(s, 'none')"],
    *["coalesce(n, x, 5)", "case_searched(n > 7, 'big', n > 0, 'small')", "case_simple(s, 'a', 1, '12', 2, 3)"],
    *["isnull(s)", "notnull(x)", "like(s, 'a%')", "like(s, '_!%', '!')", "cast(s, 'LONG')", "cast(s, 'DOUBLE')"],
    *["cast(x, 'LONG')", "cast(x, 'STRING')", "concat(s, '-', n, x)", "lower(s)", "upper(s)", "substring(s, 1, 2)"],
    *["substring(s, 0, -1)", "strlen(s)", "strpos(s, 'b')", "trim(s)", "trim(s, 'a ')", "replace(s, 'a', '$&')"],
    *[
        "regexp_extract(s, '([a-z])(b?)', 2)",
        "parse_long(s)",
        "parse_long(s, 16)",
        "abs(n)",
        "abs(x)",
        "floor(x)",
        "ceil(x)",
    ],
    *["round(x)", "round(x, 2)", "round(n, -1)", "div(n, 4)", "div(x, 2)", "'\\u00e9\\'' + \"s\"", "__time - ts"],
    *(
        f"timestamp_{way}(t, '{period}')"
        for way in ["floor", "ceil"]
        for period in ["PT15M", "P1W", "P2W", "P3M", "P1Y"]
    ),
    *["timestamp_floor(t, 'P1D', null, 'Europe/Helsinki')", "timestamp_floor(t, 'P1D', '2000-01-01T06:00Z')"],
    *["timestamp_shift(t, 'P1M', -2)", "timestamp_shift(t, 'P1DT1H', 1, 'America/New_York')"],
    *(
        f"timestamp_extract(t, '{unit}', '+05:30')"
        for unit in ["EPOCH", "HOUR", "DOW", "DOY", "WEEK", "QUARTER", "ISOYEAR"]
    ),
    *[
        "timestamp_format(t)",
        "timestamp_format(t, 'yyyy-MM-dd\\'T\\'HH:mm EEE MMM ZZ', 'Asia/Tokyo')",
        "timestamp_parse(day)",
    ],
    *["timestamp_parse(day, 'yyyy-MM-dd', 'Europe/Helsinki')"],
]

FILTERS: list[dict[str, Any]] = [
    {"type": "selector", "dimension": "s", "value": "a"},
    {"type": "selector", "dimension": "n", "value": "7"},
    {"type": "selector", "dimension": "s", "value": None},
    {"type": "equals", "column": "x", "matchValueType": "LONG", "matchValue": 3},
    {"type": "null", "column": "n"},
    {"type": "in", "dimension": "s", "values": ["a", "12", None]},
    {"type": "in", "dimension": "n", "values": ["7", "-5"]},
    {"type": "bound", "dimension": "n", "lower": "15", "upper": "7", "upperStrict": True},
    {"type": "bound", "dimension": "n", "lower": "0", "lowerStrict": True, "ordering": "numeric"},
    {"type": "bound", "dimension": "s", "upper": "ab"},
    {"type": "range", "column": "x", "matchValueType": "DOUBLE", "lower": 0.5, "upper": 3, "upperOpen": True},
    {"type": "like", "dimension": "s", "pattern": "a%"},
    {"type": "regex", "dimension": "s", "pattern": "^[0-9]"},
    {"type": "interval", "dimension": "t", "intervals": ["2024-01-01/2024-06-01"]},
    {"type": "or", "fields": [{"type": "false"}, {"type": "expression", "expression": "made > 7 && x > 0"}]},
]


def transform_jobs() -> dict[str, Job]:
    random = Random(2)
    rows = [
        {
            "ts": DAY_START + row,
            "s": random.choice([None, "", "a", "ab", " Ab ", "12", "1.5", "ff", "true", "b%", "é😀"]),
            "n": random.choice([None, 0, 7, -5, 15, 1234]),
            "x": random.choice([None, 0.5, -2.5, 1.005, 3.0, 1e7, 1e-4]),
            "t": random.choice([None, 1_711_846_800_000, 1_710_050_000_123, 1_609_459_200_000, 1_706_745_599_999]),
            "day": random.choice(
                [None, "2024-03-31", "2024-3-1", "2024-03-31 12:30:00", "2024-01-01T01:02:03.4+02:00", "no"]
            ),
        }
        for row in range(200)
    ]
    made = [{"type": "expression", "name": f"e{index}", "expression": text} for index, text in enumerate(EXPRESSIONS)]
    jobs = {"expressions": Job(rows, [it["name"] for it in made], transform={"transforms": made})}
    transforms = [{"type": "expression", "name": "made", "expression": "n + 1"}]
    for index, condition in enumerate([*FILTERS, *({"type": "not", "field": it} for it in FILTERS)]):
        jobs[f"filter{index}"] = Job(rows, ["day"], transform={"transforms": transforms, "filter": condition})
    return jobs
