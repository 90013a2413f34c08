#!/usr/bin/env python3
"""Loads the pricing service and its Node.js twin with wrk, on loopback. It needs Linux.

First it compares their requests a second. Then it sends the service at least a million requests, a
tenth of them bad, and checks that each got the right status and that its memory has stayed flat.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
CONNECTIONS = 64
SOAK_REQUESTS = 1_000_000
# Growth beyond this, after the first round has warmed the service up, is a leak.
FLAT_KILOBYTES = 2048

# Every BAD_EVERY-th request has a quantity of 0. Counting answers slows wrk, so only then is it done.
SCRIPT = """
local body, bad_every = os.getenv("BODY"), tonumber(os.getenv("BAD_EVERY"))
wrk.method, wrk.body, wrk.headers["Content-Type"] = "POST", body, "application/json"
local threads = {}
function setup(thread) table.insert(threads, thread) end
good, bad, sent = 0, 0, 0
if bad_every > 0 then
  local valid, invalid
  function init()
    valid, invalid = wrk.format(), wrk.format(nil, nil, nil, (body:gsub('"qty":4', '"qty":0')))
  end
  function request()
    sent = sent + 1
    return sent % bad_every == 0 and invalid or valid
  end
  function response(status)
    if status == 200 then good = good + 1 elseif status == 400 then bad = bad + 1 end
  end
end
function done(summary)
  local errors, thread = summary.errors, threads[1]
  print(summary.requests, summary.duration, errors.connect + errors.read + errors.write + errors.timeout,
    errors.status, thread:get("good"), thread:get("bad"))
end
"""


@dataclass
class Service:
    url: str
    pid: int

    def kilobytes(self) -> int:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.partition("VmRSS:")[2].split()[0])

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@dataclass
class Round:
    """What wrk has counted."""

    requests: int
    microseconds: int
    dropped: int
    refused: int
    good: int
    bad: int


@contextmanager
def serving(command: list[str]) -> Iterator[Service]:
    """Starts a service on a free port, and checks its answer to the sample order."""
    environment = {**os.environ, "PORT": "0", "FUSE_HOST": "127.0.0.1"}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr is not None
            greeting = process.stderr.readline()
            if not greeting.startswith("listening on http://127.0.0.1:"):
                sys.exit(f"{command[0]} did not start: {greeting}")
            url = f"{greeting.split()[-1]}/api/quotes"
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(url, (HERE / "body.json").read_bytes()) as answer:
                if json.load(answer) != json.loads((HERE / "expected.json").read_text()):
                    sys.exit(f"{command[0]} gave a wrong answer")
            yield Service(url, process.pid)
        finally:
            process.terminate()


def load(service: Service, seconds: int, bad_every: int = 0) -> Round:
    body = (HERE / "body.json").read_text().strip()
    environment = {**os.environ, "BODY": body, "BAD_EVERY": str(bad_every)}
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(SCRIPT)
        script.flush()
        command = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}", "-s", script.name, service.url]
        report = subprocess.check_output(command, env=environment, text=True)
    return Round(*map(int, report.splitlines()[-1].split()))


def rate(name: str, command: list[str], seconds: int) -> float:
    with serving(command) as service:
        load(service, 1)
        cpu_before = service.cpu_seconds()
        counted = load(service, seconds)
        cpu = (service.cpu_seconds() - cpu_before) / counted.requests
    if counted.dropped or counted.refused:
        sys.exit(f"{name} failed requests: {counted}")
    per_second = counted.requests / counted.microseconds * 1e6
    print(f"{name:8} {per_second:9,.0f} requests a second, {cpu * 1e6:5.1f} µs of CPU for each")
    return per_second


def soak(command: list[str]) -> bool:
    with serving(command) as service:
        rounds = [load(service, 2, bad_every=10)]
        warm = service.kilobytes()
        while sum(it.requests for it in rounds[1:]) < SOAK_REQUESTS:
            rounds.append(load(service, 2, bad_every=10))
        last = service.kilobytes()
    requests, bad = sum(it.requests for it in rounds), sum(it.bad for it in rounds)
    lost = sum(it.dropped + it.requests - it.good - it.bad for it in rounds)
    print(
        f"soak     {requests:9,} requests, {bad:,} refused, {lost} lost; {warm:,} kB, then {last:,} kB"
    )
    # Each round ends with requests on their way.
    is_a_tenth = abs(bad - requests / 10) <= CONNECTIONS * len(rounds)
    return lost == 0 and is_a_tenth and last - warm <= FLAT_KILOBYTES


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fusion", default="target/release/fusion", help="the binary to measure")
    parser.add_argument("--seconds", type=int, default=5, help="how long each is loaded")
    options = parser.parse_args()
    ours = [options.fusion, "run", str(HERE / "main.fuse")]
    twin = ["node", str(HERE / "twin.js")]
    ratio = rate("FUSE", ours, options.seconds) / rate("Node.js", twin, options.seconds)
    print(f"ratio    {ratio:9.2f}")
    return 0 if soak(ours) else 1


if __name__ == "__main__":
    sys.exit(main())
