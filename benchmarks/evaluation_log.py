"""A generated log of 60 MB, nested as those of evaluation harnesses are."""

import json
import random
import sys
from pathlib import Path
from typing import Any

_SAMPLES = 10_000
_EVENTS = 18  # in each sample
_WORDS = ("the", "model", "answers", "a", "question", "about", "rivers", "and", "is", "marked")


def _sample(number: int, rng: random.Random) -> dict[str, Any]:
    def message(role: str, words: int) -> dict[str, str]:
        return {"role": role, "content": " ".join(rng.choices(_WORDS, k=words))}

    def event() -> dict[str, Any]:
        usage = {"input_tokens": rng.randrange(999), "output_tokens": rng.randrange(999)}
        timing = {"started": rng.random() * 1000, "finished": None}
        return {"uuid": rng.randbytes(12).hex(), "message": message("tool", 15)} | timing | usage

    answer = message("assistant", 60)
    return {
        "id": str(number),
        "messages": [message("user", 100), answer],
        "output": {"choices": [{"message": answer, "logprob": -rng.expovariate(5)}]},
        "events": [event() for _ in range(_EVENTS)],
    }


if __name__ == "__main__":
    source = random.Random(1)
    samples = [_sample(number, source) for number in range(_SAMPLES)]
    Path(sys.argv[1]).write_text(json.dumps({"status": "success", "samples": samples}))
