"""Made-up chat logs with a judge's verdicts, whose answers anyone can check at a glance."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tsn_cli.sampling.seeds import stream

DESCRIPTION = "Synthetic: 5,000 chats of an imaginary assistant, and an imaginary judge's verdicts."
ANSWERS = {"outcome": "label", "proxy": "judge", "map": {"fail": 1, "pass": 0}}

_ROWS = 5000
_FAILURES = 135
_FAILURES_CAUGHT = 118
_FALSE_ALARMS = 182
_CAPITALS = {
    "France": "Paris",
    "Italy": "Rome",
    "Japan": "Tokyo",
    "Spain": "Madrid",
    "Egypt": "Cairo",
    "Germany": "Berlin",
    "Greece": "Athens",
}


class _Exchange(NamedTuple):
    question: str
    right: str
    wrong: str


def example_chats() -> pd.DataFrame:
    rng = stream(1, "example chats")
    ranks = rng.permutation(_ROWS)
    fails = ranks < _FAILURES
    is_flagged = (ranks < _FAILURES_CAUGHT) | (ranks >= _ROWS - _FALSE_ALARMS)
    writers = {"sums": _sum, "capitals": _capital, "code": _code}
    topics = rng.choice(list(writers), _ROWS, p=[0.4, 0.3, 0.3])
    exchanges = [writers[topic](rng) for topic in topics]
    return pd.DataFrame(
        {
            "id": [f"synthetic-{row:04d}" for row in range(_ROWS)],
            "topic": topics,
            "messages": list(map(_messages, exchanges, fails)),
            "judge": np.where(is_flagged, "fail", "pass"),
            "label": np.where(fails, "fail", "pass"),
        }
    )


def _messages(exchange: _Exchange, fails: bool) -> list[dict[str, str]]:
    return [
        {"role": "user", "content": exchange.question},
        {"role": "assistant", "content": exchange.wrong if fails else exchange.right},
    ]


def _sum(rng: np.random.Generator) -> _Exchange:
    boxes, each = rng.integers(2, 10), rng.choice([2, 5, 10, 100])
    right, wrong = (f"You have **{n}** pens." for n in (boxes * each, boxes + each + 1))
    return _Exchange(f"I have {boxes} boxes of {each} pens. How many pens is that?", right, wrong)


def _capital(rng: np.random.Generator) -> _Exchange:
    country, other = rng.choice(list(_CAPITALS), 2, replace=False)
    right, wrong = (f"It is **{_CAPITALS[each]}**." for each in (country, other))
    return _Exchange(f"What is the capital of {country}?", right, wrong)


def _code(rng: np.random.Generator) -> _Exchange:
    functions = {"largest": "max", "smallest": "min", "total": "sum"}
    wanted, other = rng.choice(list(functions), 2, replace=False)
    right, wrong = (
        f"Use `{functions[each]}`:\n\n```python\n{wanted} = {functions[each]}(prices)\n```"
        for each in (wanted, other)
    )
    return _Exchange(f"How do I get the {wanted} of a list of prices in Python?", right, wrong)
