"""Installing and finding the programs that Fusion is compared with."""

import importlib.util
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

TITLES = {
    "qj": "qj",
    "duckdb": "DuckDB",
    "jaq": "jaq",
    "jq": "jq",
    "luajit": "LuaJIT",
    "node": "Node.js",
    "lua5.3": "Lua",
    "python3": "CPython",
}


def install(folder: Path) -> None:
    """Install the peers that crates.io and PyPI have. The others come from the system."""
    subprocess.run(["cargo", "install", "--root", folder, "qj", "jaq"], check=True)
    pip = [sys.executable, "-m", "pip", "install", "--upgrade"]
    subprocess.run([*pip, "--target", str(folder / "python"), "duckdb-cli"], check=True)


def find(folder: Path, without: list[str]) -> dict[str, str]:
    """The path of each peer that is installed, and of GNU time."""
    # DuckDB's package puts a Python launcher on PATH, which would add its own start-up time.
    package = importlib.util.find_spec("duckdb_cli")
    native = package.submodule_search_locations if package else None
    preferred = [folder / "bin", folder / "python" / "duckdb_cli", *(native or [])]
    path = os.pathsep.join(map(str, [*preferred, os.environ["PATH"]]))
    wanted = {name: shutil.which(name, path=path) for name in TITLES if name not in without}
    # What is on PATH under this name may be a launcher too.
    wanted["python3"] = sys.executable
    if missing := [name for name, found in wanted.items() if not found]:
        print(f"not installed, so left out: {', '.join(missing)}", file=sys.stderr)
    gnu_time = shutil.which("gtime") or shutil.which("time")
    if not gnu_time:
        sys.exit("GNU time is needed to measure memory: apt-get install time")
    return {name: found for name, found in wanted.items() if found} | {"time": gnu_time}


def describe(programs: dict[str, str]) -> str:
    """The machine, and the version of each peer."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = f"{model[1] if model else platform.processor()} ({platform.machine()})"
    found = [f"{TITLES[name]} {version(programs[name])}" for name in TITLES if name in programs]
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}. Peers: {', '.join(found)}."


def version(program: str) -> str:
    flag = "-v" if Path(program).name.startswith("lua") else "--version"
    text = subprocess.run([program, flag], capture_output=True, text=True, check=True).stdout
    number = re.search(r"\d+(\.\d+)+", text)
    return number[0] if number else "(version unknown)"
