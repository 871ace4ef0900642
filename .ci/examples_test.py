"""Runs the shell and Python examples of the README, and the Python examples of the manual.

Rust examples are doc tests. `.ci/run` itself runs the README's test command and its `pip install`,
and `.ci/installs` tries `cargo install`.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RUN_ELSEWHERE = ("cargo test ", "cargo install ", "pip install ")


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert found, f"{page} has no {language} example"
    return found


def run(command, folder):
    path = f"{ROOT / 'target/release'}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(command, cwd=folder, check=True, env=os.environ | {"PATH": path}, stdout=subprocess.DEVNULL)


def main():
    for block in blocks("README.md", "sh"):
        script = "\n".join(line for line in block.splitlines() if not line.startswith(RUN_ELSEWHERE))
        # With the features of the tests, their build serves.
        script = script.replace("cargo run ", "cargo run --all-features ")
        with tempfile.TemporaryDirectory() as folder:
            run(["bash", "-euc", script], ROOT if "cargo " in script else folder)
    for page in (
        "README.md",
        "crates/zombihop-py/README.md",
        "docs/python.md",
        "docs/boxes.md",
        "docs/clusters.md",
        "docs/migrating.md",
    ):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "example.py").write_text("\n".join(blocks(page, "python")))
            run([sys.executable, "example.py"], folder)


if __name__ == "__main__":
    main()
