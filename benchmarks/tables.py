"""Writes every table of docs/benchmarks.md anew. That takes over an hour, and needs an idle machine.

Each table stands between two comments, of which the first names its folder of instances and its script.
"""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "benchmarks.md"
TABLE = re.compile(r"<!-- (usual|hard|rules|generated): (.+?) -->\n(.*?)<!-- end -->", re.DOTALL)
ON = {"usual": ", on the usual files", "hard": ", on the hard files", "rules": "", "generated": ""}


def measured(kind: str, command: str, folder: Path, timeout: float) -> str:
    script, *arguments = command.split()
    ran = subprocess.run(
        [sys.executable, HERE / script, *arguments],
        cwd=HERE.parent,
        env=os.environ | {"MEGAROUTE_INSTANCES": str(folder.resolve())},
        stdout=subprocess.PIPE,
        text=True,
        timeout=timeout,
        check=True,
    )
    return f"\n`python benchmarks/{command}`{ON[kind]}:\n\n{ran.stdout.strip()}\n\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("usual", type=Path, help="the folder of the usual files")
    parser.add_argument("hard", type=Path, help="the folder of the hard files")
    parser.add_argument("rules", type=Path, help="the folder of the files with rules")
    parser.add_argument("only", nargs="*", help="just the tables whose commands hold one of these texts")
    parser.add_argument("--timeout", type=float, default=2400, help="seconds for each table")
    args, failures = parser.parse_args(), 0
    wanted = [
        table.group(1, 2)
        for table in TABLE.finditer(PAGE.read_text())
        if any(text in table[2] for text in args.only or [""])
    ]
    if not wanted:
        parser.error("no table has such a command")
    for kind, command in wanted:
        print(command, flush=True)
        try:
            text = measured(kind, command, getattr(args, kind, args.usual), args.timeout)
        except subprocess.SubprocessError as error:
            print(f"This table is left as it was: {error}", flush=True)
            failures += 1
            continue
        page = PAGE.read_text()  # it may have been edited meanwhile
        table = next(table for table in TABLE.finditer(page) if table.group(1, 2) == (kind, command))
        PAGE.write_text(page[: table.start(3)] + text + page[table.end(3) :])
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
