"""Seeded data sets, written once and then reused."""

import csv
import io
import json
import random
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

Record = dict[str, Any]

VOCABULARY = """cache retry timeout order basket token merge branch deploy review queue shard index
replica upstream gateway invoice refund coupon locale render worker batch cursor"""
WORDS = VOCABULARY.split()
AWKWARD = ["Zürich", "東京", "naïve", 'a "quoted" word', "line\nbreak", "C:\\temp", "🙂"]
COUNTRIES = ["US", "DE", "JP", "BR", "IN", "FR", "GB", "NG"]
AGENTS = [
    "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0",
    "Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148",
    "shop-android/7.4.1",
]


def text(rng: random.Random, words: int) -> str:
    return " ".join(rng.choice(AWKWARD if rng.random() < 0.02 else WORDS) for _ in range(words))


def stamp(n: int) -> str:
    return f"2025-03-{1 + n // 86400 % 28:02}T{n // 3600 % 24:02}:{n // 60 % 60:02}:{n % 60:02}Z"


def event(rng: random.Random, n: int) -> Record:
    """A shop event of about 500 bytes, in five kinds, with optional members."""
    kind = rng.choices(["view", "click", "order", "log", "signup"], [35, 25, 20, 15, 5])[0]
    uid = rng.randrange(50_000)
    user = {"id": f"u{uid}", "email": f"user{uid}@example.com", "country": COUNTRIES[uid % 8]}
    if uid % 3 == 0:
        user["plan"] = "pro"
    record: Record = {"id": 7_000_000_000 + n, "ts": stamp(n), "type": kind, "user": user}
    record["context"] = {
        "ip": f"192.0.2.{rng.randrange(256)}",
        "agent": rng.choice(AGENTS),
        "trace": f"{rng.getrandbits(128):032x}",
        "screen": [rng.choice([390, 1440, 1920]), rng.choice([844, 900, 1080])],
        "bot": rng.random() < 0.03,
        "referrer": None if rng.random() < 0.4 else f"https://example.org/{rng.choice(WORDS)}",
    }
    if kind == "view":
        record["page"] = {"path": f"/{rng.choice(WORDS)}/{n % 977}", "title": text(rng, 6)}
        record["ms"] = rng.randrange(20, 3000)
    elif kind == "click":
        record["target"] = rng.choice(WORDS)
        record["at"] = [rng.randrange(1920), rng.randrange(1080)]
    elif kind == "order":
        record["items"] = [
            {
                "sku": f"S-{rng.randrange(9999)}",
                "name": text(rng, 3),
                "qty": rng.randrange(1, 6),
                "cents": rng.randrange(99, 20_000),
            }
            for _ in range(rng.randrange(1, 12))
        ]
    elif kind == "log":
        record["level"] = rng.choices(["info", "warn", "error"], [6, 2, 2])[0]
        record["message"] = text(rng, 18)
    record["tags"] = rng.sample(WORDS, rng.randrange(4))
    return record


def activity(rng: random.Random, n: int) -> Record:
    """A code-hosting event of about 3 KB, most of it long text."""
    login = f"dev{rng.randrange(9000)}"
    links = {w: f"https://api.example.com/users/{login}/{w}" for w in WORDS[:8]}
    commits = [
        {
            "sha": f"{rng.getrandbits(160):040x}",
            "author": {"name": login, "verified": True},
            "message": text(rng, rng.randrange(5, 60)),
            "stats": [rng.randrange(500), rng.randrange(90)],
        }
        for _ in range(rng.randrange(1, 8))
    ]
    return {
        "id": str(30_000_000_000 + n),
        "type": rng.choice(["Push", "Issue", "Review", "Fork"]),
        "actor": {"id": rng.randrange(10**7), "login": login, **links},
        "payload": {"body": text(rng, rng.randrange(20, 250)), "commits": commits},
        "repo": {"id": rng.randrange(10**8), "name": f"{login}/{rng.choice(WORDS)}"},
        "public": True,
        "created_at": stamp(n),
    }


def reading(rng: random.Random, n: int) -> Record:
    """A sensor reading of about 70 bytes."""
    return {
        "t": 1_740_000_000 + n,
        "sensor": f"s{rng.randrange(400)}",
        "celsius": round(rng.gauss(21, 9), 2),
        "load": rng.randrange(100),
        "ok": rng.random() < 0.97,
    }


def sale(rng: random.Random, n: int) -> Record:
    """A table row of about 100 bytes, some of whose cells need quotes."""
    return {
        "order": 7_000_000 + n,
        "day": stamp(n)[:10],
        "customer": f"u{rng.randrange(50_000)}",
        "country": rng.choice(COUNTRIES),
        "sku": f"S-{rng.randrange(9999)}",
        "qty": rng.randrange(1, 6),
        "cents": rng.randrange(99, 20_000),
        "note": text(rng, rng.randrange(1, 14)).replace("\n", ", "),
    }


def shuffled_event(rng: random.Random, n: int) -> Record:
    """An event with the keys of each of its objects in a random order."""

    def shuffle(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: shuffle(value[key]) for key in rng.sample(list(value), len(value))}
        return [shuffle(item) for item in value] if isinstance(value, list) else value

    return dict(shuffle(event(rng, n)))


STREAMS: dict[str, tuple[Callable[[random.Random, int], Record], int]] = {
    "events.ndjson": (event, 400_000),
    "activity.ndjson": (activity, 70_000),
    "readings.ndjson": (reading, 2_000_000),
    "sales.csv": (sale, 2_000_000),
    "spaced.ndjson": (event, 400_000),
    "shuffled.ndjson": (shuffled_event, 400_000),
}
COMPRESSORS = {".gz": "gzip", ".zst": "zstd"}


def pieces(name: str, scale: float) -> Iterator[str]:
    """The text of a data set."""
    rng = random.Random(1)
    if name == "document.json":
        page = json.dumps([event(rng, n) for n in range(1290)], indent=2, ensure_ascii=False)
        yield "[" + ",\n".join([page] * max(1, int(100 * scale))) + "]\n"
        return
    make, count = STREAMS[name]
    records = (make(rng, n) for n in range(int(count * scale)))
    if name.endswith(".csv"):
        yield from table(records)
        return
    # Python's default style has spaces after separators, and \u escapes.
    compact = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"))
    encoder = json.JSONEncoder() if name == "spaced.ndjson" else compact
    for record in records:
        yield encoder.encode(record) + "\n"


def table(records: Iterator[Record]) -> Iterator[str]:
    for n, record in enumerate(records):
        lines = io.StringIO()
        rows = [[*record.values()]] if n else [[*record], [*record.values()]]
        csv.writer(lines, lineterminator="\n").writerows(rows)
        yield lines.getvalue()


def build(name: str, folder: Path, scale: float) -> Path:
    """Write a data set into `folder` unless it is there, and return its path."""
    path = folder / f"{scale:g}-{name}"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        partial = folder / "partial"
        if path.suffix in COMPRESSORS:
            plain = build(Path(name).stem, folder, scale)
            with partial.open("wb") as out:
                subprocess.run([COMPRESSORS[path.suffix], "-c", plain], stdout=out, check=True)
        else:
            with partial.open("w", encoding="utf-8") as text_out:
                text_out.writelines(pieces(name, scale))
        partial.rename(path)
    return path
