"""Generated text in the format of the WILDS CivilComments file. None of it is real."""

import sys

import numpy as np
import pandas as pd

WILDS_SPLITS = {"train": 269_038, "val": 45_180, "test": 133_782}

_WORDS, _RUDE_WORDS, _MEAN_LENGTH, _IDENTITY_COLUMNS = 200_000, 20, 55, 50


def generated_comments(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    toxicity = rng.beta(0.4, 1.8, rows).round(3)
    lengths = rng.geometric(1 / _MEAN_LENGTH, rows) - 1  # some comments are empty

    def comment(length: int, rudeness: float) -> str:
        ranks = (_WORDS ** rng.random(length)).astype(int)  # roughly Zipf's law
        rude = rng.integers(_RUDE_WORDS, size=rng.poisson(8 * rudeness**2) * (length > 0))
        words = [f"w{rank:04x}" for rank in ranks] + [f'"rude{n}",\n' for n in rude]
        return " ".join(words)

    shares = np.array(list(WILDS_SPLITS.values())) / sum(WILDS_SPLITS.values())
    columns = {
        "id": np.arange(rows) + 240_000,
        "comment_text": list(map(comment, lengths, toxicity)),
        "split": rng.choice(list(WILDS_SPLITS), rows, p=shares),
        "toxicity": toxicity,
    }
    return pd.DataFrame(columns | {f"identity_{n}": 0.0 for n in range(_IDENTITY_COLUMNS)})


if __name__ == "__main__":
    generated_comments(sum(WILDS_SPLITS.values())).to_csv(sys.argv[1])
