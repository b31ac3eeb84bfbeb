"""The paper's CivilComments pipeline: train on `train`, tune on `val`, score `test`."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from tsn_cli.errors import InputError
from tsn_cli.files import columns
from tsn_cli.files.reading import read_table
from tsn_cli.settings.values import checked_encoding

try:
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.linear_model import LogisticRegression
    from sklearn.metrics import log_loss
except ImportError:
    raise InputError(
        "This needs scikit-learn. Install tsn with its extra: '.[civilcomments]'."
    ) from None

_SPLITS = ("train", "val", "test")
_STRENGTHS = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
_VOCABULARY = 100_000


def score_test_split(
    path: Path, encoding: str | None, tell: Callable[[str], None]
) -> tuple[pd.DataFrame, str]:
    """The test pool (id, confidence, loss), and a sentence on how it was made."""
    tell(f"Reading {path}.")
    comments = _read_comments(path, checked_encoding(encoding))
    train, val, test = (comments[comments["split"] == split] for split in _SPLITS)
    tell(f"Fitting TF-IDF to {len(train):,} training comments.")
    vectorizer = TfidfVectorizer(max_features=_VOCABULARY, sublinear_tf=True)
    try:
        train_features = vectorizer.fit_transform(_with_progress(train["text"], "train"))
    except ValueError:
        raise InputError(f"{path}: the training comments hold no words.") from None
    val_features = vectorizer.transform(_with_progress(val["text"], "val"))

    fits = []
    for strength in _STRENGTHS:
        model = LogisticRegression(C=strength, solver="liblinear", random_state=0)
        model.fit(train_features, train["toxic"])
        loss = log_loss(val["toxic"], model.predict_proba(val_features), labels=[False, True])
        tell(f"C = {strength:g}: validation log loss {loss:.4f}")
        fits.append((loss, strength, model))
    _, strength, model = min(fits, key=lambda fit: fit[0])

    toxic = model.predict_proba(vectorizer.transform(_with_progress(test["text"], "test")))[:, 1]
    wrong = (toxic >= 0.5) != test["toxic"].to_numpy()
    tell(f"Chose C = {strength:g}. Test error {wrong.mean():.4f} on {len(test):,} comments.")
    pool = {"id": test["id"], "confidence": np.maximum(toxic, 1 - toxic), "loss": wrong.astype(int)}
    return pd.DataFrame(pool), (
        "The CivilComments-WILDS test split (Borkan et al. 2019; Koh et al. 2021) under TF-IDF "
        f"and logistic regression, with C = {strength:g} chosen by validation log loss."
    )


def _read_comments(path: Path, encoding: str | None) -> pd.DataFrame:
    table = read_table(path, ["id", "comment_text", "toxicity", "split"], encoding=encoding)
    split = columns.names(table, "split").str.lower().replace("validation", "val")
    table.refuse("split", ~split.isin(_SPLITS), "{} is not train, val or test.")
    comments = pd.DataFrame(
        {
            "id": columns.unique_names(table, "id"),
            "text": table.text("comment_text"),
            "toxic": columns.outcomes(table, "toxicity", (0, 1)) >= 0.5,
            "split": split,
        }
    )
    for name in _SPLITS:
        if not split.eq(name).any():
            raise InputError(f"{path}: column 'split' has no {name!r} rows. All three are needed.")
    if comments.loc[split.eq("train"), "toxic"].nunique() < 2:
        raise InputError(f"{path}: the training rows need toxic and non-toxic comments.")
    return comments


def _with_progress(texts: "pd.Series[str]", name: str) -> "tqdm[str]":
    return tqdm(texts, desc=name, unit=" comments", disable=None, leave=False)
