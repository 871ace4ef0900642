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
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial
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
    "forest": {},
    "tpe": {},
    "deep_kernel": {},
    "alebo": {"dimension": 2},
}
EVALUATIONS = 12
PROBES = [[0.25], [1.75]]
GROUPED_PROBES = [[0.25, 0], [1.75, 1]]


def peak(a: float, b: float) -> float:
    return math.exp(-30 * ((a - 0.5) ** 2 + (b - 0.3) ** 2))


def bowl(x: Any) -> float:
    return float(((np.asarray(x) - 0.3) ** 2).sum())


def output_of(command: Path, path: Path, verb: str, *arguments: str, table: str | None = None) -> str:
    line = [str(command), verb, str(path), *arguments]
    return subprocess.run(line, input=table, check=True, capture_output=True, text=True).stdout


def record_campaign(command: Path, path: Path) -> None:
    """What the release reads from the file, and the search's checkpoint by itself."""
    path.with_suffix(".history.csv").write_text(output_of(command, path, "export", "--history"))
    path.with_suffix(".pending.csv").write_text(output_of(command, path, "ask", "--pending"))
    with closing(sqlite3.connect(path)) as file:
        path.with_suffix(".bin").write_bytes(file.execute("SELECT bytes FROM checkpoint").fetchone()[0])


def write_campaign(command: Path, path: Path, policy: str) -> None:
    """With old data, a failure, a correction, a withdrawal, changed settings and a half-told line."""
    run = partial(output_of, command, path)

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
    record_campaign(command, path)


def write_experiment(command: Path, path: Path) -> None:
    """With two mixtures, variables, a limit, errors, batches, late outcomes and a variable that was added."""
    campaign = zombihop.Campaign(
        ["A", "B", "C"],
        "y",
        path=path,
        points_per_line=POINTS_PER_LINE,
        mixtures=[{"components": ["I", "Br"], "dose_step": 0.05}],
        variables=[{"name": "T", "range": (80, 180), "per_line": True}, {"name": "solvent", "choices": ["DMF", "GBL"]}],
        outcomes=[{"name": "stability", "at_least": 0.3, "error_column": "stability_se"}],
    )
    old = {"A": [0.2], "B": [0.3], "C": [0.5], "I": [1], "Br": [0], "T": [90], "solvent": ["GBL"], "y": [0.1]}
    campaign.tell(old | {"day": ["Monday"]}, batch="day")
    for _ in range(WHOLE_LINES):
        line = campaign.ask()
        campaign.tell(line.assign(y=list(map(peak, line.A, line.B)), stability=line.I, stability_se=0.05))
    campaign.set(variables=[{"name": "hours", "range": (0.1, 10), "log": True, "previously": 1}])
    campaign.tell(campaign.ask().head(POINTS_PER_LINE // 2).assign(stability=["failed", *[0.5] * 7]))
    campaign.close()
    record_campaign(command, path)


def write_screen(command: Path, path: Path) -> None:
    """With candidates, no mixture, and a front."""
    rows = [(ligand, loading) for ligand in ("L1", "L2", "L3") for loading in range(1, 21)]
    campaign = zombihop.Campaign(
        objective="y",
        path=path,
        points_per_line=4,
        variables=[{"name": "ligand"}, {"name": "loading"}],
        candidates={"ligand": [row[0] for row in rows], "loading": [row[1] for row in rows]},
        outcomes=[{"name": "cost", "goal": "minimize"}],
    )
    for _ in range(WHOLE_LINES):
        batch = campaign.ask()
        campaign.tell(batch.assign(y=np.sqrt(batch.loading) + (batch.ligand == "L2"), cost=batch.loading))
    campaign.ask()
    campaign.close()
    record_campaign(command, path)


def named_optimizer() -> Any:
    """With a choice, a condition, a rule and two objectives."""
    bounds = {
        "solvent": zombihop.Choice(["DMF", "GBL"]),
        "additive": zombihop.OnlyWhen(zombihop.Log(1e-3, 1), {"solvent": ["GBL"]}),
        "resin": (0, 1),
        "filler": (0, 1),
    }
    rule = zombihop.Rule({"resin": 1, "filler": 1}, at_most=1)
    optimizer = zombihop.Optimizer(bounds, rules=[rule], budget=EVALUATIONS, objective_count=2)
    optimizer.run(lambda x: (x["resin"], (1 - x["resin"]) ** 2 + x["filler"]), progress=False)
    return optimizer


def grouped_model() -> Any:
    """With a choice, groups, and a wild reading that it discounts."""
    rows = np.arange(40)
    x, groups = np.column_stack([rows / 20, rows % 2]), rows % 5
    y = np.sin(3 * x[:, 0]) + 0.2 * groups + np.random.default_rng(0).normal(0, 0.02, len(rows))
    y[7] += 5
    kernel = zombihop.gp.Matern52(on=[0]) * zombihop.gp.Choice(on=[1])
    return zombihop.gp.GaussianProcess(kernel, robust=True).fit(x, y, groups=groups)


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
    named, grouped = named_optimizer(), grouped_model()
    others |= {"subspace": subspace, "codec": codec, "model": model, "named": named, "grouped": grouped}
    for name, kept in (boxes | others).items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(kept))
    # What Rust programs store is inside the pickles.
    for crate, kept in {"zombi": boxes["zombi"], "box-bo": named, "seq-design": design, "rielbo": subspace}.items():
        (folder / f"{crate}.bin").write_bytes(kept.__getstate__()["checkpoint"])
    (folder / "gp-model.json").write_text(grouped.__getstate__()["models"][0])
    expected = {
        "values": {name: each.result().history["value"].tolist() for name, each in boxes.items()},
        "pending": {name: each.pending().tolist() for name, each in boxes.items()},
        "design": design.history()["y0"].tolist(),
        "probability": design.estimate().probability,
        "subspace": subspace.best()[1],
        "model": [part.tolist() for part in model.predict(PROBES, return_std=True)],
        "named": named.result().history[["value0", "value1"]].to_numpy().tolist(),
        "grouped": grouped.predict(GROUPED_PROBES).tolist(),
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
    write_experiment(command, folder / "experiment.db")
    write_screen(command, folder / "screen.db")
    write_pickles(folder)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
