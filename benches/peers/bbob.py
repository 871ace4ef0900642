"""One run on each of the 24 BBOB functions (Hansen et al., 2009), beside Optuna's samplers."""

from __future__ import annotations

from functools import partial

import ioh
import numpy as np
from common import header, row
from players import label, options_of, played, search_box

PLAYERS = ["standard", "optuna-gp", "optuna-tpe"]
BUDGETS = {5: 60, 20: 100}
FUNCTIONS = range(1, 25)
# A regret below this counts as this, so that one solved function cannot carry the mean.
LEAST_REGRET = 1e-3


def main() -> None:
    parser = options_of(__doc__, PLAYERS)
    parser.add_argument("--dimensions", nargs="+", type=int, choices=BUDGETS, default=list(BUDGETS))
    parser.add_argument("--instance", type=int, default=7)
    options = parser.parse_args()

    def study(player: str, dimension: int) -> tuple[np.ndarray, float]:
        log_regrets, times = [], []
        for number in FUNCTIONS:
            problem = ioh.get_problem(number, options.instance, dimension)
            seed = 100 * options.instance + number
            play = partial(search_box, player, [(-5.0, 5.0)] * dimension, BUDGETS[dimension], seed, 1)
            run = played(options.keep, f"bbob{dimension}.{player}.{seed}", problem, play)
            log_regrets.append(np.log(max(min(run["values"]) - problem.optimum.y, LEAST_REGRET)))
            times.append(run["ms"])
        return np.array(log_regrets), float(np.mean(times))

    random = {dimension: study("optuna-random", dimension)[0] for dimension in options.dimensions}
    header("Optimiser", *(name.format(count) for count in random for name in ("{} dimensions", "ms a step in {}")))
    for player in options.players:
        cells = []
        for dimension, by_chance in random.items():
            log_regrets, ms = study(player, dimension)
            cells += [float(np.exp(np.mean(log_regrets - by_chance))), ms]
        row([label(player), *cells])


if __name__ == "__main__":
    main()
