"""Makes the samples of a release's stored formats, with that release's own command and package.

    PYTHON_WITH_THE_WHEEL xtask/scripts/stored_samples.py PATH_OF_THE_COMMAND fixtures/formats

It writes into a new folder that is named after the release. Beside each sample goes what the release itself read
from it, for the tests to compare with. Run it once for a release, and never again.
"""

import csv
import io
import json
import math
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

import zombihop

POINTS_PER_LINE = 16
WHOLE_LINES = 5
BOX = [(-1, 1)] * 3
BOX_METHODS: dict[str, dict[str, Any]] = {
    "standard": {},
    "zombi": {},
    "turbo": {},
    "rembo": {"dimension": 2},
    "hesbo": {"dimension": 2},
    "additive": {"groups": [[0], [1, 2]]},
}
EVALUATIONS = 12
PROBES = [[0.25], [1.75]]


def peak(a: float, b: float) -> float:
    return math.exp(-30 * ((a - 0.5) ** 2 + (b - 0.3) ** 2))


def bowl(x: Any) -> float:
    return float(((np.asarray(x) - 0.3) ** 2).sum())


def write_campaign(command: Path, path: Path, policy: str) -> None:
    """With old data, a failure, a correction, a withdrawal, changed settings and a half-told line."""

    def run(verb: str, *arguments: str, table: str | None = None) -> str:
        line = [str(command), verb, str(path), *arguments]
        return subprocess.run(line, input=table, check=True, capture_output=True, text=True).stdout

    def measure(count: int) -> None:
        asked = list(csv.DictReader(io.StringIO(run("ask"))))[:count]
        rows = [f"{row['id']},{peak(float(row['A']), float(row['B'])):.4f}" for row in asked]
        run("tell", "-", table="\n".join(["id,y", *rows, ""]))

    settings = f"--components A,B,C --objective y --policy {policy} --points-per-line {POINTS_PER_LINE} --budget 8"
    run("init", *settings.split(), "--constraint", "A + B <= 0.95")
    run("tell", "-", table="A,B,C,y,note\n0.2,0.3,0.5,0.07,old data\n0.1,0.1,0.8,failed,\n")
    for _ in range(WHOLE_LINES):
        measure(POINTS_PER_LINE)
    run("correct", "-", table="id,y,note\n1,0.067,typo\n")
    run("withdraw", "4", "--note", "cracked")
    run("set", "--budget", "12")
    measure(POINTS_PER_LINE // 2)
    path.with_suffix(".history.csv").write_text(run("export", "--history"))
    path.with_suffix(".pending.csv").write_text(run("ask", "--pending"))


def optimizers() -> dict[str, Any]:
    """Each has results, and awaits one point."""
    made = {}
    for method, options in BOX_METHODS.items():
        optimizer = zombihop.Optimizer(BOX, budget=EVALUATIONS, method=method, **options)  # type: ignore[arg-type]
        optimizer.run(bowl, progress=False)
        optimizer.set_budget(EVALUATIONS + 1)
        optimizer.ask()
        made[method] = optimizer
    return made


def write_pickles(folder: Path) -> None:
    boxes = optimizers()
    campaign = zombihop.Campaign(["A", "B", "C"], "y", points_per_line=POINTS_PER_LINE)
    receipt = campaign.tell(campaign.ask().assign(y=np.arange(POINTS_PER_LINE)).head(5))
    design = zombihop.Design(BOX, below=0.5, budget=20, tolerance=0, particles=200)
    design.run(bowl, progress=False)
    library = np.random.default_rng(0).normal(size=(40, 12))
    subspace = zombihop.SubspaceOptimizer(library[:20], library[:20, 0], dimension=4, candidates=100)
    codec = zombihop.PoolCodec(library, range(20))
    for _ in range(3):
        row = codec.decode(np.asarray(subspace.ask()))
        subspace.tell(library[row], library[row, 0])
    x = np.linspace(0, 2, 15)[:, None]
    kernel = zombihop.gp.Matern52() + zombihop.gp.Linear()
    model = zombihop.gp.GaussianProcess(kernel).fit(x, np.sin(3 * x[:, 0]) + x[:, 0])

    others = {"campaign": campaign, "receipt": receipt, "design": design, "estimate": design.estimate()}
    for name, kept in {**boxes, **others, "subspace": subspace, "codec": codec, "model": model}.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(kept))
    expected = {
        "values": {name: each.result().history["value"].tolist() for name, each in boxes.items()},
        "pending": {name: each.pending().tolist() for name, each in boxes.items()},
        "design": design.history()["y0"].tolist(),
        "probability": design.estimate().probability,
        "subspace": subspace.best()[1],
        "model": [part.tolist() for part in model.predict(PROBES, return_std=True)],
    }
    (folder / "pickles.json").write_text(json.dumps(expected) + "\n")


def main(command: Path, formats: Path) -> None:
    version = subprocess.run([command, "--version"], check=True, capture_output=True, text=True).stdout.split()[-1]
    if version != zombihop.__version__:
        sys.exit(f"the command is of release {version}, and the package of {zombihop.__version__}")
    folder = formats / f"release-{version}"
    folder.mkdir()
    for policy in ("adaptive", "classic"):
        write_campaign(command, folder / f"{policy}.db", policy)
    write_pickles(folder)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
