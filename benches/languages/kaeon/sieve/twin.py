"""A mutable list: the sieve of Eratosthenes."""

import sys


def main(limit: int) -> None:
    crossed = [False] * (limit + 1)
    count = 0
    for p in range(2, limit + 1):
        if not crossed[p]:
            count += 1
            for m in range(p * p, limit + 1, p):
                crossed[m] = True
    print(count)


main(int(sys.argv[1]) if len(sys.argv) > 1 else 3_000_000)
