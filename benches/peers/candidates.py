"""Picks from a table of measured arylations, beside BayBE: for the best yield, and for yield against cost."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import botorch  # noqa: F401  BayBE would import it in its first step, which is timed.
import numpy as np
import pandas as pd
from baybe import Campaign
from baybe.objectives import ParetoObjective, SingleTargetObjective
from baybe.parameters import CategoricalParameter, NumericalDiscreteParameter
from baybe.searchspace import SearchSpace
from baybe.settings import Settings
from baybe.targets import NumericalTarget
from common import header, row

import zombihop

CHOICES = ["base", "ligand", "solvent"]
NUMBERS = ["concentration", "temperature"]
INPUTS = [*CHOICES, *NUMBERS]
BATCH, BATCHES = 4, 10
GOALS = {"yield": ["yield"], "front": ["yield", "cost"]}

Player = Callable[[pd.DataFrame, list[str], int], pd.DataFrame]


def ours(table: pd.DataFrame, outcomes: list[str], seed: int) -> pd.DataFrame:
    campaign = zombihop.Campaign(
        objective="yield",
        variables=[{"name": name} for name in INPUTS],
        candidates=table[INPUTS],
        outcomes=[{"name": "cost", "goal": "minimize"}] if "cost" in outcomes else [],
        points_per_line=BATCH,
        budget=BATCHES,
        seed=seed,
    )
    picks = []
    for _ in range(BATCHES):
        picks.append(campaign.ask().merge(table, on=INPUTS))
        campaign.tell(picks[-1][["id", *outcomes]])
    return pd.concat(picks)


def baybe(table: pd.DataFrame, outcomes: list[str], seed: int) -> pd.DataFrame:
    """Its default recommender. Like us, it sees the choices as names, with no chemical descriptors."""
    parameters = [CategoricalParameter(name, values=list(table[name].unique())) for name in CHOICES]
    parameters += [NumericalDiscreteParameter(name, values=list(table[name].unique())) for name in NUMBERS]
    targets = [NumericalTarget(name, minimize=name == "cost") for name in outcomes]
    objective = ParetoObjective(targets) if len(targets) > 1 else SingleTargetObjective(targets[0])
    picks = []
    with Settings(random_seed=seed):
        campaign = Campaign(SearchSpace.from_product(parameters), objective)
        for _ in range(BATCHES):
            picks.append(campaign.recommend(BATCH).merge(table, on=INPUTS))
            campaign.add_measurements(picks[-1][[*INPUTS, *outcomes]])
    return pd.concat(picks)


def at_random(table: pd.DataFrame, _: list[str], seed: int) -> pd.DataFrame:
    return table.sample(BATCH * BATCHES, random_state=seed)


def hypervolume(picks: pd.DataFrame, dearest: float) -> float:
    """The area that the picks dominate, counted from no yield at the greatest cost."""
    by_cost = picks.sort_values("cost")
    return float(np.diff([*by_cost["cost"], dearest]) @ by_cost["yield"].cummax())


def compare(table: pd.DataFrame, outcomes: list[str], seeds: range, players: dict[str, Player]) -> None:
    dearest = table["cost"].max()
    header("Picked by", "Hypervolume" if "cost" in outcomes else "Best yield, %", "Worst seed", "Seconds")
    for name, player in players.items():
        start = time.process_time()
        runs = [player(table, outcomes, seed) for seed in seeds]
        seconds = (time.process_time() - start) / len(runs)
        assert all(len(picks) == BATCH * BATCHES for picks in runs)
        if "cost" in outcomes:
            scores = [hypervolume(picks, dearest) / hypervolume(table, dearest) for picks in runs]
        else:
            scores = [picks["yield"].max() for picks in runs]
        row([name, f"{np.mean(scores):.3g} ± {np.std(scores, ddof=1):.2g}", float(min(scores)), seconds])


def main() -> None:
    players: dict[str, Player] = {"ZoMBI-Hop": ours, "BayBE": baybe, "Chance": at_random}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with arylation.csv")
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--players", nargs="+", choices=players, default=list(players))
    parser.add_argument("--goals", nargs="+", choices=GOALS, default=list(GOALS))
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    table = pd.read_csv(options.data / "arylation.csv")
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    for goal in options.goals:
        compare(table, GOALS[goal], seeds, {name: players[name] for name in options.players})


if __name__ == "__main__":
    main()
