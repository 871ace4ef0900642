"""Picks from tables of measured reactions, with and without related reactions and descriptors, beside BayBE."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import header, row

import zombihop

CHOICES = ["ligand", "base", "solvent"]


@dataclass(frozen=True)
class Problem:
    table: pd.DataFrame
    related: dict[str, pd.DataFrame] = field(default_factory=dict)
    descriptors: dict[str, pd.DataFrame] = field(default_factory=dict)
    batch: int = 2
    picks: int = 16

    @property
    def inputs(self) -> list[str]:
        return [name for name in self.table.columns if name != "yield"]


Player = Callable[[Problem, int], pd.Series]


def told(problem: Problem, seed: int) -> pd.Series:
    campaign = zombihop.Campaign(
        objective="yield",
        variables=[{"name": name, "descriptors": problem.descriptors.get(name)} for name in problem.inputs],
        candidates=problem.table,
        related=problem.related,
        points_per_line=problem.batch,
        budget=problem.picks // problem.batch,
        seed=seed,
    )
    while not (batch := campaign.ask()).empty:
        campaign.tell(batch.merge(problem.table))
    return campaign.export()["yield"]


def cold(problem: Problem, seed: int) -> pd.Series:
    return told(replace(problem, related={}, descriptors={}), seed)


def chance(problem: Problem, seed: int) -> pd.Series:
    return problem.table["yield"].sample(problem.picks, random_state=seed)


def baybe(problem: Problem, seed: int) -> pd.Series:
    """Its default recommender, with a task parameter for related reactions, and custom encodings for descriptors."""
    from baybe import Campaign, parameters
    from baybe.searchspace import SearchSpace
    from baybe.settings import Settings
    from baybe.targets import NumericalTarget

    def parameter(name: str) -> Any:
        values = list(problem.table[name].unique())
        if name in problem.descriptors:
            table = problem.descriptors[name].select_dtypes("number").dropna(axis=1)
            return parameters.CustomDiscreteParameter(name, data=table.loc[:, table.nunique() > 1], decorrelate=0.7)
        return (parameters.CategoricalParameter if name in CHOICES else parameters.NumericalDiscreteParameter)(
            name, values
        )

    tasks = (
        [parameters.TaskParameter("task", ["new", *problem.related], active_values=["new"])] if problem.related else []
    )
    picks: list[pd.DataFrame] = []
    with Settings(random_seed=seed):
        space = SearchSpace.from_product([*map(parameter, problem.inputs), *tasks])
        campaign = Campaign(space, NumericalTarget("yield").to_objective())
        for name, rows in problem.related.items():
            campaign.add_measurements(rows.assign(task=name))
        while len(picks) * problem.batch < problem.picks:
            picks.append(campaign.recommend(problem.batch).merge(problem.table))
            campaign.add_measurements(picks[-1])
    return pd.concat(picks)["yield"]


def problems(folder: Path, seed: int) -> dict[str, Problem]:
    couplings = pd.read_csv(folder / "coupling.csv")
    partners = couplings.pop("electrophile") + "-" + couplings.pop("nucleophile")
    reactions = {str(name): rows[[*CHOICES, "yield"]] for name, rows in couplings.groupby(partners)}
    rng = np.random.default_rng(seed)

    def beside(new: str, *others: str, rows: int = 62) -> Problem:
        return Problem(reactions[new], {name: reactions[name].sample(rows, random_state=rng) for name in others})

    arylations = pd.read_csv(folder / "arylation.csv").drop(columns="cost")
    real = {name: pd.read_csv(folder / f"descriptors/arylation_{name}.csv", index_col=0) for name in CHOICES}
    useless = {name: pd.DataFrame(rng.normal(size=(len(own), 3)), own.index, list("abc")) for name, own in real.items()}
    return {
        "Cl-BPin from Cl-B(OH)2": beside("Cl-BPin", "Cl-B(OH)2"),
        "OTf-BF3K from Br-BF3K": beside("OTf-BF3K", "Br-BF3K"),
        "Br-BF3K from all eleven": beside("Br-BF3K", *(name for name in reactions if name != "Br-BF3K"), rows=31),
        "Cl-BPin from I-B(OH)2": beside("Cl-BPin", "I-B(OH)2"),
        "Cl-BF3K from Br-BPin": beside("Cl-BF3K", "Br-BPin"),
        "A random pair": beside(*rng.choice(list(reactions), 2, replace=False)),
        "Arylation, descriptors": Problem(arylations, descriptors=real, batch=5, picks=30),
        "Arylation, random descriptors": Problem(arylations, descriptors=useless, batch=5, picks=30),
    }


def score(problem: Problem, yields: pd.Series) -> float:
    """The best yield after each batch, averaged, from 0 at the table's median to 1 at its best."""
    median, best = problem.table["yield"].quantile([0.5, 1])
    return float((yields.cummax().iloc[problem.batch - 1 :: problem.batch].mean() - median) / (best - median))


def with_error(values: Any, decimals: int) -> str:
    return f"{np.mean(values):.{decimals}f} ± {np.std(values, ddof=1) / np.sqrt(len(values)):.{decimals}f}"


def scores(all_problems: dict[int, dict[str, Problem]]) -> None:
    header("Screen", "Chance", "Cold", "Told")
    for name in next(iter(all_problems.values())):
        own = [(each[name], seed) for seed, each in all_problems.items()]
        row([name, *(with_error([score(p, play(p, seed)) for p, seed in own], 2) for play in (chance, cold, told))])


def curves(all_problems: dict[int, dict[str, Problem]]) -> None:
    header("Arylation in batches of 2", "After 10", "After 20", "After 40")
    for name, play in (("By names", cold), ("With descriptors", told)):
        runs = [
            play(replace(own["Arylation, descriptors"], batch=2, picks=40), seed) for seed, own in all_problems.items()
        ]
        row([name, *(with_error([run.iloc[:picks].max() for run in runs], 1) for picks in (10, 20, 40))])


def times(all_problems: dict[int, dict[str, Problem]]) -> None:
    def seconds(play: Player, name: str) -> float:
        start = time.process_time()
        for seed, own in all_problems.items():
            play(own[name], seed)
        return (time.process_time() - start) / len(all_problems)

    # Neither is charged for its imports.
    first = next(iter(all_problems.values()))
    for play in (told, baybe):
        play(replace(first["A random pair"], picks=2), 0)
    header("Campaign", "Our seconds", "BayBE's seconds")
    for name in ("Cl-BPin from Cl-B(OH)2", "Arylation, descriptors"):
        row([name, seconds(told, name), seconds(baybe, name)])


def main() -> None:
    studies = {"scores": scores, "curves": curves, "times": times}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with coupling.csv, arylation.csv and descriptors/")
    parser.add_argument("studies", nargs="+", choices=studies)
    parser.add_argument("--first-seed", type=int, default=5000)
    parser.add_argument("--seeds", type=int, default=30)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    for study in options.studies:
        studies[study]({seed: problems(options.data, seed) for seed in seeds})


if __name__ == "__main__":
    main()
