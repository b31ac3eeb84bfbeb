"""A label is attached only to the item that it was given for."""

import pytest

from tests.campaign.reuse.steps import NEW, OLD, labelled_campaign, models, start
from tsn_cli import Campaign, InputError
from tsn_cli.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("ignore:.*The result is biased")


def reuse(table, **options):
    return Campaign.start("v2.db", table.drop(columns="label"), reuse="v1.db", **options)


def test_order_and_format_and_the_models_own_columns_may_change(v1):
    expected = start("same.db", models(), reuse=v1, **NEW).status().estimate
    table = models().sample(frac=1, random_state=1).iloc[:, ::-1]
    table["old_prediction"], table["old_confidence"] = table["prediction"], table["confidence"]
    table.drop(columns="label").to_parquet("new.parquet")
    status = Campaign.start("v2.db", "new.parquet", reuse=v1, **OLD).status()
    assert (status.estimate, status.reused) == (pytest.approx(expected), 120)


def test_a_decimal_comma_changes_no_content(v1):
    models().drop(columns="label").to_csv("new.csv", sep=";", decimal=",", index=False)
    status = Campaign.start("v2.db", "new.csv", reuse=v1, **OLD).status()
    assert (status.reused, status.unsampled) == (120, 0)


def test_an_id_whose_content_changed_is_a_new_item(v1):
    table, changed = models(), Campaign(v1).export()["id"][:120:40]
    table.loc[table["id"].isin(changed), "text"] = "Another message."
    with pytest.warns(InputWarning, match=r"3 ids has changed .*'text'.* leaves out 3 labels"):
        status = reuse(table, **NEW).status()
    assert (status.reused, status.unsampled, status.estimate) == (117, 3, None)


def test_ids_that_share_nothing_are_refused(v1):
    with pytest.raises(InputError, match="none of the ids in column 'id' is in the pool of v1.db"):
        reuse(models(slice(1000, 2000)), **NEW)


@pytest.mark.parametrize("as_column", [False, True])
def test_row_numbers_must_still_fit(as_column):
    def numbered(table):
        table = table.reset_index(drop=True).assign(text=table["id"].to_numpy())
        return table.assign(id=table.index) if as_column else table.drop(columns="id")

    old = start("v1.db", numbered(models(slice(200))), budget=40, batches=1, **OLD)
    old.add(old.next().assign(outcome="routine"))
    with pytest.raises(InputError, match="only row numbers, and no longer fit"):
        reuse(numbered(models(slice(1, 200))), **NEW)
    with pytest.raises(InputError, match="with --id" if as_column else "Leave out --id and any"):
        reuse(models(slice(200)), **NEW)
    status = start("v2.db", numbered(models(slice(220))), reuse="v1.db", **NEW).status()
    assert (status.reused, status.unsampled) == (40, 20)


def test_with_no_content_to_compare_the_ids_are_trusted_aloud():
    labelled_campaign("v1.db", models()[["id", "label", *OLD.values()]], budget=40, **OLD)
    with pytest.warns(InputWarning, match="ids are trusted to mean the same items"):
        reuse(models()[["id", "label", *NEW]], **NEW)


class TestOutcomes:
    @pytest.fixture(autouse=True)
    def judged(self):
        self.table = models(slice(200))[["id", "topic", "text", "confidence"]]
        self.table["label"] = self.table.index % 5
        options = {"budget": 60, "batches": 2, "bounds": (0, 4), "proxy": "confidence"}
        self.old = labelled_campaign("v1.db", self.table, **options)

    def test_one_carries_over_only_while_its_output_is_unchanged(self):
        self.table.loc[:49, "text"] = "What the new model says."
        kept = self.old.export()["id"].isin(self.table["id"][50:]).sum()
        with pytest.warns(InputWarning, match="content of 50 ids has changed"):
            status = reuse(self.table).status()
        assert status.reused == kept and status.unsampled >= 50

    def test_they_answer_a_new_question(self):
        status = reuse(self.table, groups="topic").status()
        assert {row["group"] for row in status.metrics} == {None, *self.table["topic"]}

    @pytest.mark.parametrize(
        ("change", "options", "problem"),
        [
            (lambda rows: rows.assign(text="new"), {}, "no label carries over"),
            (lambda rows: rows.drop(columns="text"), {}, "lacks column 'text'"),
            (lambda rows: rows, {"prediction": "topic"}, "cannot score a `prediction`"),
            (lambda rows: rows, {"bounds": (0, 2)}, "which is outside"),
        ],
    )
    def test_what_they_cannot_serve_is_refused(self, change, options, problem):
        with pytest.raises(InputError, match=problem):
            reuse(change(self.table), **options)


def test_a_stratum_that_loses_all_its_labels_is_named_as_the_cause(tsn):
    table = models()
    old = labelled_campaign("v1.db", table, budget=60, batches=1, by="topic", **OLD).export()
    is_billing = table["topic"] == "billing"
    now = table[~(is_billing & table["id"].isin(old["id"]))]
    now.drop(columns="label").to_csv("new.csv", index=False)
    flags = ["--reuse", "v1.db", "--pool", "new.csv", "--prediction", "prediction"]
    left = (now["topic"] == "billing").sum()
    assert (
        f"but not all their items ({left} are left)"
        in tsn("campaign", "start", "v2.db", *flags).err
    )
    assert Campaign("v2.db").status().unsampled == left
