import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zombihop
from problems import NAMES, PEAKS, two_peaks

COMMAND = Path(__file__).parents[3] / "target/release" / ("zombihop.exe" if sys.platform == "win32" else "zombihop")


def command(*arguments):
    return subprocess.run([COMMAND, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def measured(line):
    return line.assign(y=two_peaks(line[NAMES]))


def test_a_campaign_finds_both_optima_and_then_asks_for_nothing(tmp_path):
    campaign = zombihop.Campaign(components=NAMES, objective="y", budget=10, seed=1, path=tmp_path / "c.db")
    rng = np.random.default_rng(0)
    assert campaign.needles().empty
    while not (line := campaign.ask()).empty:
        assert list(line) == ["id", *NAMES] and line.equals(campaign.ask())
        campaign.tell(line.assign(y=two_peaks(line[NAMES]) + rng.normal(0, 0.02, len(line))))
    assert list(line) == ["id", *NAMES] and line.dtypes["A"] == np.float64
    assert campaign.stop_reason == "budget_spent"
    np.testing.assert_allclose(campaign.needles()[NAMES], PEAKS, atol=0.03)
    np.testing.assert_allclose(campaign.predict(campaign.needles()), [1.0, 0.7], atol=0.08)
    assert campaign.needle_details()[0]["value"] == campaign.needles()["y"][0]

    report = campaign.report()
    assert "ternary" in report.figures and "srcdoc" in campaign._repr_html_()
    report.save(tmp_path / "report.html")
    report.save_figures(tmp_path / "figures", "png")
    assert (tmp_path / "figures/ternary.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(FileExistsError):
        report.save(campaign.path)


def test_memory_pickles_and_a_file_shared_with_the_command_give_the_same_lines(tmp_path):
    path = tmp_path / "c.db"
    command("init", path, "--components", "A,B,C", "--objective", "y", "--seed", 3)
    shared, in_memory = zombihop.Campaign.open(path), zombihop.Campaign(NAMES, "y", seed=3)
    for step in range(4):
        line = pd.read_csv(io.StringIO(command("ask", path)), converters=dict.fromkeys(NAMES, float))
        pd.testing.assert_frame_equal(in_memory.ask(), line, check_exact=True)
        in_memory = pickle.loads(pickle.dumps(in_memory))
        in_memory.tell(measured(line))
        if step % 2:
            shared.tell(measured(line))
        else:
            measured(line).to_csv(tmp_path / "line.csv", index=False)
            command("tell", path, tmp_path / "line.csv")
    assert shared.status() == in_memory.status() == json.loads(command("status", path, "--format", "json"))


def test_every_setting_of_the_command_is_there(tmp_path):
    settings = dict(
        budget=7, points_per_line=5, input_noise=0.01, max_present=2, dose_step=0.01, min_dose=0.02, seed=np.int64(4),
        significant_value=0.5, min_prominence=0.1, tolerance=0.04, geometry="log-ratios", policy="classic",
    )  # fmt: skip
    flags = [part for key, value in settings.items() for part in (f"--{key.replace('_', '-')}", value)]
    rules = ["--minimize", "--bounds", "A=0:0.6", "--constraint", "B <= 0.9"]
    command("init", tmp_path / "c.db", "--components", "A,B,C", "--objective", "y", *rules, *flags)
    own = zombihop.Campaign(NAMES, "y", minimize=True, bounds={"A": (0, 0.6)}, constraints="B <= 0.9", **settings)
    assert own.settings == zombihop.Campaign.open(tmp_path / "c.db").settings
    assert set(own.settings) - {"components"} == set(zombihop.Settings.__annotations__) - {"minimize", "candidates"}


def test_reopening_checks_the_settings_and_set_keeps_earlier_rules(tmp_path):
    (tmp_path / "c.toml").write_text('components = ["A", "B", "C"]\nobjective = "y"\nconstraints = ["A <= 0.8"]')
    arguments = dict(config=tmp_path / "c.toml", path=tmp_path / "c.db", bounds={"B": (0, 0.7)}, budget=3)
    with zombihop.Campaign(**arguments) as campaign:
        campaign.tell(measured(campaign.ask()))
    with pytest.raises(ValueError, match="closed"):
        campaign.ask()
    campaign = zombihop.Campaign(**arguments)
    assert len(campaign.export()) == 24
    with pytest.raises(ValueError, match="budget=3, not 9"):
        zombihop.Campaign(**arguments | {"budget": 9})
    campaign.set(budget=None, bounds={"C": 0.2}, add_constraints=["B <= 0.6"])
    assert campaign.settings["bounds"] == {"B": [0, 0.7], "C": [0.2, 0.2]} and campaign.settings["budget"] is None
    assert campaign.settings["constraints"] == ["A <= 0.8", "B <= 0.6"]
    campaign.set(constraints=["A <= 0.9"])
    assert zombihop.Campaign(path=campaign.path, constraints=["A<=0.9"]).settings["constraints"] == ["A <= 0.9"]
    campaign.ask()
    with pytest.warns(UserWarning, match="cancel the awaited ids"):
        campaign.set(bounds={"C": 0.3})


def test_old_data_failures_late_results_and_corrections(tmp_path):
    campaign = zombihop.Campaign(NAMES, "y", points_per_line=4)
    (tmp_path / "old.csv").write_text("A;B;C;y;note\n20;30;50;0,5;=old\n")
    assert len(campaign.tell(tmp_path / "old.csv").added) == 1
    line = measured(campaign.ask())
    receipt = campaign.tell(line.assign(y=[np.nan, 1, 2, 3]).set_index("id").head(3))
    assert (receipt.failed, list(campaign.pending()["id"])) == (1, [line["id"][3]])
    assert campaign.tell({"id": line["id"][0], "y": 0.25}).recovered == 1
    assert campaign.tell(campaign.export()).repeated == 4 and not campaign.tell(line.head(0)).added
    assert campaign.correct({"id": [line["id"][1]], "y": [0.75]}) == 1
    campaign.withdraw(line["id"][2], note="cracked")
    assert list(campaign.export()["y"]) == [0.5, 0.25, 0.75] and campaign.export()["note"][0] == "=old"
    campaign.reinstate(line["id"][2:3])
    assert len(campaign.export()) == 4 and "cracked" in set(campaign.export(history=True)["note"])
    campaign.cancel(1)
    assert campaign.pending().empty


@pytest.mark.parametrize("names", [["-x", "samples"], ["a;b", "c,d"], ["1", "2"], ["NA", "Sn (%)"], ["Ni²⁺", 'q"']])
def test_unusual_names_survive(names):
    campaign = zombihop.Campaign(names, "yield [%]", points_per_line=3)
    line = campaign.ask()
    campaign.tell(line.assign(**{"yield [%]": [1.25, 2, 3]}))
    np.testing.assert_array_equal(campaign.export()[[*names, "yield [%]"]], np.c_[line[names], [1.25, 2, 3]])


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda c: zombihop.Campaign(NAMES, "y", budgit=3), ValueError, "did you mean `budget`"),
        (lambda c: zombihop.Campaign(NAMES, "y", input_noise=np.nan), ValueError, "input_noise: must be finite"),
        (lambda c: zombihop.Campaign(NAMES, "y", bounds={"D": (0, 1)}), ValueError, "`D` is not a component"),
        (lambda c: zombihop.Campaign(NAMES), ValueError, "objective"),
        (lambda c: zombihop.Campaign.open("missing.db"), FileNotFoundError, "no such campaign"),
        (lambda c: zombihop.Campaign.open(__file__), OSError, "not a ZoMBI-Hop campaign"),
        (lambda c: c.tell(c.ask()), ValueError, "`y`"),
        (lambda c: c.tell(pd.DataFrame({"id": [99], "y": [1]}, index=["k"])), ValueError, "labelled k.*ignore_ids"),
        (lambda c: c.withdraw(pd.Series([True, True])), ValueError, "`id` column"),
        (lambda c: c.set(constraints=["A + B <= 60"]), ValueError, "60%"),
        (lambda c: c.tell([1, 2]), TypeError, "give a frame"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(call, error, cause):
    campaign = zombihop.Campaign(NAMES, "y")
    with pytest.raises(error, match=cause):
        call(campaign)
    assert campaign.export().empty


@pytest.mark.parametrize(
    ("function", "per"), [(two_peaks, "sample"), (measured, "line"), (lambda line: two_peaks(line[NAMES]), "line")]
)
def test_run_closes_the_loop(function, per):
    campaign = zombihop.Campaign(NAMES, "y", budget=10, points_per_line=12)
    campaign.ask()
    campaign.run(function, per=per, lines=1)
    assert len(campaign.export()) == 24
    np.testing.assert_allclose(campaign.run(function, per=per)[NAMES], PEAKS, atol=0.04)


def test_results_that_cannot_be_recorded_are_kept_in_the_error():
    with pytest.raises(ValueError) as refusal:
        zombihop.Campaign(NAMES, "y").run(lambda line: line.assign(wrong=0.8125), per="line")
    assert "0.8125" in refusal.value.__notes__[0]


@pytest.mark.parametrize(
    "shuffled", [lambda table: table.y, lambda table: table[["y"]], lambda table: table.set_index("id").y]
)
def test_a_line_s_readings_are_aligned_by_their_index(shuffled):
    campaign = zombihop.Campaign(NAMES, "y", budget=2)
    campaign.run(lambda line: shuffled(measured(line).sample(frac=1, random_state=0)), per="line")
    np.testing.assert_allclose(campaign.export()["y"], two_peaks(campaign.export()[NAMES]))


def test_slips_of_a_notebook_are_caught():
    campaign = zombihop.Campaign(NAMES, "y")
    results = measured(campaign.ask())
    campaign.tell(results.drop(columns="id"))
    assert campaign.pending().empty and campaign.tell(results).repeated == 24
    campaign.tell({"A": 0.2, "B": 0.3, "C": 0.5, "y": 198})
    with pytest.warns(UserWarning, match="Both readings count"):
        campaign.tell({"A": 0.2, "B": 0.3, "C": 0.5, "y": 19.8})
    for row in ([20, 30, 50], [0.2, 0.3, 0.2], [-0.5, 1, 0.5]):
        with pytest.raises(ValueError, match="compositions"):
            campaign.predict([row])


def test_old_data_in_batches_give_shifts_intervals_and_a_warning_of_codes(tmp_path):
    rng = np.random.default_rng(0)
    old = pd.DataFrame(rng.dirichlet(np.ones(3), 240), columns=["A", "B", "C"]).assign(day=np.repeat(range(12), 20))
    truth = np.exp(-25 * ((old[["A", "B", "C"]] - [0.5, 0.3, 0.2]) ** 2).sum(axis=1))
    old["y"] = (truth + 0.6 * (old.day == 4) + rng.normal(0, 0.02, 240)).where(old.C < 0.75, -999)
    with zombihop.Campaign(["A", "B", "C"], "y", path=tmp_path / "old.db") as campaign:
        campaign.tell(old, batch="day")
    campaign = zombihop.Campaign.open(tmp_path / "old.db")
    status = campaign.status()
    assert [(b["batch"], round(b["shift"], 1)) for b in status["batches"] if b["spoiled"]] == [("batch 4", 0.6)]
    assert len(status["sentinels"]) == (old.y == -999).sum() > 1
    with pytest.warns(UserWarning, match="such as -999"):
        assert len(campaign.needles()) == 1
    found = campaign.predict(old[old.C < 0.7], intervals=True)
    assert truth[found.index].between(found.y_low, found.y_high).mean() > 0.8
    assert "Spoiled, in red: batch 4" in campaign.report().html
