#!/usr/bin/env python3
"""Writes the standard input of a workload that reads one.

make_input.py ion_orders | fusion run ion_orders/main.fusion
make_input.py ion_orders --twin | node ion_orders/twin.js
"""

import argparse
import json
import sys
from collections.abc import Callable


class Dice:
    """Gives the same numbers in every version of Python."""

    def __init__(self) -> None:
        self.state = 1

    def below(self, limit: int) -> int:
        self.state = (self.state * 6364136223846793005 + 1442695040888963407) % 2**64
        return (self.state >> 33) % limit

    def pick(self, *choices: str) -> str:
        return choices[self.below(len(choices))]


def order(dice: Dice, number: int, for_twin: bool) -> str:
    """An order in Ion, or for the twin in JSON."""
    quote = '"' if for_twin else ""

    def struct(**fields: object) -> str:
        return "{" + ",".join(f"{quote}{name}{quote}:{it}" for name, it in fields.items()) + "}"

    def line() -> str:
        sku, price = f'"SKU-{dice.below(9000):04}"', f"{dice.below(200)}.{dice.below(100):02}"
        return struct(sku=sku, quantity=1 + dice.below(9), price=price)

    tags = dice.pick("order", "order", "order", "rush order", "cancelled order").split()
    day = f"2024-{1 + dice.below(12):02}-{1 + dice.below(28):02}"
    time = f"{dice.below(24):02}:{dice.below(60):02}:{dice.below(60):02}"
    note = dice.pick("null" if for_twin else "null.string", '"ring twice"')
    fields = {
        "id": number,
        "placed": f"{quote}{day}T{time}{dice.pick('Z', '+01:00', '-08:00')}{quote}",
        "region": quote + dice.pick("north", "south", "east", "west", "centre") + quote,
        "customer": struct(name=f'"customer {dice.below(50000)}"', note=note),
        "lines": "[" + ",".join(line() for _ in range(1 + dice.below(4))) + "]",
    }
    if for_twin:
        return struct(tags=json.dumps(tags), **fields)
    return "::".join([*tags, struct(**fields)])


def request(dice: Dice, number: int, _for_twin: bool) -> str:
    """A line of a web server's log, in JSON for both."""
    status = "503" if dice.below(1000) == 0 else dice.pick(*["200"] * 17, "201", "304", "404")
    record = {
        "id": number,
        "method": dice.pick("GET", "GET", "POST", "PUT"),
        "path": f"/api/{dice.pick('items', 'users', 'carts')}/{dice.below(100000)}",
        "status": int(status),
        "timing": {"ms": dice.below(10000) / 10, "cached": dice.below(2) == 0},
        "user": {
            "name": f"user{dice.below(5000)}",
            "roles": ["reader", dice.pick("admin", "guest")],
        },
        "agent": f"Mozilla/5.0 (X11; Linux x86_64) client/{dice.below(130)}",
    }
    return json.dumps(record, separators=(",", ":"))


WORKLOADS: dict[str, tuple[Callable[[Dice, int, bool], str], int]] = {
    "ion_orders": (order, 150_000),
    "ndjson_logs": (request, 250_000),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Writes the standard input of a workload.")
    parser.add_argument("workload", choices=WORKLOADS)
    parser.add_argument("--twin", action="store_true", help="write it for the Node.js twin")
    arguments = parser.parse_args()
    make, count = WORKLOADS[arguments.workload]
    dice = Dice()
    sys.stdout.writelines(make(dice, number, arguments.twin) + "\n" for number in range(count))


if __name__ == "__main__":
    main()
