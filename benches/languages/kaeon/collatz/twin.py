"""Loops and arithmetic: the longest Collatz chain that starts below a limit."""

import sys


def main(limit: int) -> None:
    best = 0
    winner = 1
    for start in range(1, limit):
        n = start
        steps = 0
        while n != 1:
            n = n // 2 if n % 2 == 0 else 3 * n + 1
            steps += 1
        if steps > best:
            best = steps
            winner = start
    print(winner, best)


main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
