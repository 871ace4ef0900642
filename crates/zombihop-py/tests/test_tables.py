"""Frames and files, and values that are no readings."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zombihop
from problems import NAMES
from zombihop import _native

NOTEBOOK = Path(__file__).parents[3] / "fixtures/tables/notebook.xls"


@pytest.fixture
def campaign():
    return zombihop.Campaign(NAMES, "y", points_per_line=4, budget=1)


def old_data(**more):
    columns = {"A": [0.2, 0.6], "B": [0.3, 0.3], "C": [0.5, 0.1], "y": [10.0, 20.0]}
    return pd.DataFrame(columns | more, index=["first", "second"])


def test_the_receipt_says_what_was_read_and_a_dry_run_records_nothing(campaign):
    table = old_data(C=[0.46, 0.1], D=[0.04, 0]).rename(columns={"y": "Y (mV)"})
    table.loc["mean"] = table.mean()
    with pytest.warns(UserWarning, match="the row labelled first: the sum is made up by `D`") as caught:
        receipt = campaign.tell(table, dry_run=True)
    assert caught[0].filename == __file__ and campaign.export().empty
    assert (receipt.added, receipt.columns["y"], receipt.ignored_columns) == ([1, 2], "Y (mV)", ["D"])
    assert ([row for row, _ in receipt.left_out], receipt.rescaled_rows) == (["mean"], ["first"])
    assert "would be added" in repr(receipt) and pickle.loads(pickle.dumps(receipt)) == receipt
    receipt = campaign.tell(NOTEBOOK, sheet="hidden")
    assert (receipt.sheet, len(campaign.export())) == ("hidden", 2)


def test_an_error_carries_its_row_and_column_and_speaks_python(campaign, tmp_path):
    table = old_data(y=[1, "row 2"])
    table.to_csv(tmp_path / "t.csv")
    for given, row in ((table, "second"), (tmp_path / "t.csv", 3)):
        with pytest.raises(zombihop.TableError, match="`row 2` is not a number") as refusal:
            campaign.tell(given)
        error = pickle.loads(pickle.dumps(refusal.value))
        assert (error.row, error.column, str(error)) == (row, "y", str(refusal.value))
    with pytest.raises(zombihop.TableError, match=r"the header: .*replicates=True"):
        campaign.tell(old_data(**{"y.1": [11, 21]}))


def test_amounts_replicates_chosen_columns_and_batches(campaign):
    line = campaign.ask(total=5)
    np.testing.assert_allclose(line[NAMES], 5 * campaign.pending()[NAMES])
    results = line.assign(left=1.0, right=[2, 3, 4, np.nan], day=7)
    receipt = campaign.tell(results, amounts=True, replicates=True, columns={"y": ["left", "right"]}, batch="day")
    assert (len(receipt.added), receipt.columns["y"]) == (7, ["left", "right"])
    assert campaign.pending().empty and set(campaign.export()["batch"]) == {"7"}
    with pytest.raises(ValueError, match="total"):
        campaign.ask(total=-1)


@pytest.mark.parametrize("dtype", ["float32", "Float32", "Float64", "object", "string", "category"])
def test_every_dtype_gives_the_numbers_that_it_shows(campaign, dtype):
    campaign.tell(old_data(y=[1.234, np.nan]).astype(dtype))
    np.testing.assert_array_equal(campaign.export()[["A", "y"]], [[0.2, 1.234], [0.6, np.nan]])


def test_a_header_of_two_levels_is_read(campaign):
    header = pd.MultiIndex.from_tuples([("A", ""), ("B", ""), ("C", ""), ("y", "count"), ("y", "mean")])
    receipt = campaign.tell(pd.DataFrame([[0.2, 0.3, 0.49, 3, 10]], columns=header, index=[7]))
    assert (campaign.export()["y"].tolist(), receipt.rescaled_rows) == ([10], [7])


SECOND_IS_MASKED = np.ma.masked_array([1, 2, 3, 4], [0, 1, 0, 0])
SECOND_IS_INFINITE = [1, -np.inf, 3, 4]


@pytest.mark.parametrize(
    "function",
    [
        lambda line: SECOND_IS_MASKED,
        lambda line: list(SECOND_IS_MASKED),
        lambda line: line.assign(y=list(SECOND_IS_MASKED)),
        lambda line: SECOND_IS_INFINITE,
        lambda line: pd.Series(SECOND_IS_INFINITE),
        lambda line: line.assign(Y=SECOND_IS_INFINITE),
    ],
)
def test_a_masked_or_infinite_reading_is_a_failed_sample(campaign, function):
    campaign.run(function, per="line")
    np.testing.assert_array_equal(campaign.export()["y"], [1, np.nan, 3, 4])


@pytest.mark.parametrize("bad", [np.ma.masked, np.ma.masked_array([7.0], [True]), np.inf])
def test_so_is_a_single_one(campaign, bad):
    campaign.run(lambda x: bad)
    assert set(campaign.export()["status"]) == {"failed"}
    result = zombihop.minimize(lambda x: bad if x[0] > 0.5 else 8 + x[0], [(0, 1)], budget=8)
    assert result.fun >= 8 and result.history["value"].isna().any()


def test_a_masked_value_in_a_dict_is_a_failed_sample(campaign):
    assert campaign.tell({"A": 1, "B": 0, "C": 0, "y": np.ma.masked}).failed == 1
    assert campaign.tell({"id": campaign.ask()["id"], "y": SECOND_IS_MASKED}).failed == 1


class AtOnce(ThreadPoolExecutor):
    """Every result has arrived by the time that it is looked for."""

    def submit(self, function, argument):
        future = super().submit(function, argument)
        future.exception()
        return future


def test_a_reading_that_is_refused_does_not_take_its_batch_with_it(campaign):
    readings = iter([1, 1e99, 3, 4])
    with AtOnce(4) as executor, pytest.raises(zombihop.TableError, match="finite number below"):
        campaign.run(lambda x: next(readings), executor=executor)
    assert campaign.export()["y"].tolist() == [1, 3, 4]


def test_an_unknown_kind_of_axis_or_input_is_refused():
    with pytest.raises(ValueError, match="`logit` is not a kind"):
        _native.Optimizer([("logit", 0, 1)], None, [], [], "standard", "{}")
    with pytest.raises(ValueError, match="`gamma` is not a kind"):
        _native.Design([("gamma", 0, 1)], None, [(0, 1)], "{}")
