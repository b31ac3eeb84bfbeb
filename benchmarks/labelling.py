"""`make bench-labelling`: a key press on the page in Chromium, and a judge with many workers."""

import asyncio
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from benchmarks.inputs import floor_seconds
from benchmarks.process import TSN
from tsn_cli import Campaign, estimate_mean
from tsn_cli.prepare.example import example_pool

PRESSES = 399
_CHATS = "two long chats"
CALLS, CALL_SECONDS, WORKERS = 400, 0.2, 20

# From the key's own time stamp to the first frame that holds the next item.
_STOPWATCH = """
window.waits = [];
let pressedAt = null;
addEventListener("keydown", (event) => (pressedAt = event.timeStamp), true);
new MutationObserver(() => {
  requestAnimationFrame(() => waits.push(performance.now() - pressedAt));
}).observe(document.getElementById("main"), { childList: true });
"""


_ANSWER = """## One way to do it

Use **`pathlib`**, which closes the file for you. There are *three* things to know:

1. It reads the whole file at once, so a large one takes as much memory.
2. Name the encoding, as the default differs between systems.
3. See [the manual](https://docs.python.org/3/) for the rest.

```python
from pathlib import Path

text = Path("notes.txt").read_text(encoding="utf-8")
```

"""
_ANSWER_REPEATS = 5  # which gives 2,000 characters


def _near_its_end(db: Path, budget: int, kind: str) -> None:
    """The page is slowest when the campaign holds the most labels."""
    pool = pd.concat([example_pool()] * 10).drop(columns="id")
    if kind == _CHATS:
        answer = {"role": "assistant", "content": _ANSWER * _ANSWER_REPEATS}
        chats = pool["text"].map(lambda text: [{"role": "user", "content": text}, answer])
        pool = pool.assign(chat_a=chats, chat_b=chats)
    prediction, answers = ("prediction", "label") if kind == "classes" else (None, "loss")
    campaign = Campaign.start(
        db, pool, budget=budget, confidence="confidence", seed=1, prediction=prediction
    )
    to_give = budget - PRESSES - 1
    while to_give:
        batch = campaign.next()[:to_give]
        to_give -= campaign.add(batch, outcome=answers, labeller="earlier")


def _waits(browser: Browser, db: Path) -> list[float]:
    command = [str(TSN), "campaign", "serve", str(db), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            assert server.stdout
            page = browser.new_page()
            page.goto(server.stdout.readline().decode())
            page.wait_for_selector(".id")
            page.fill("#labeller", "someone")
            page.keyboard.press("Enter")
            page.evaluate(f"() => {{ {_STOPWATCH} }}")
            for count in range(1, PRESSES + 1):
                page.keyboard.press("1")
                while page.evaluate("waits.length") < count:
                    time.sleep(0.01)
            return [milliseconds / 1000 for milliseconds in page.evaluate("waits")]
        finally:
            server.terminate()


def key_presses(scratch: Path) -> None:
    print("| Campaign | Median ms | Median in F | 95th percentile ms | Slowest ms |")
    print("|---|---:|---:|---:|---:|")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for budget in (400, 10_000):
            for number, kind in enumerate(["0/1", "classes", _CHATS]):
                _near_its_end(db := scratch / f"{budget}_{number}.db", budget, kind)
                floors, waits = [floor_seconds()], _waits(browser, db)
                floor = statistics.median([*floors, floor_seconds(), floor_seconds()])
                median, tail = statistics.median(waits), statistics.quantiles(waits, n=20)[-1]
                missed = " **missed**" * (median >= floor / 10)
                print(
                    f"| {budget:,} labels, {kind} | {1000 * median:.0f} | {median / floor:.3f}"
                    f"{missed} | {1000 * tail:.0f} | {1000 * max(waits):.0f} |",
                    flush=True,
                )


def judges() -> None:
    def plain(row: dict[str, Any]) -> object:
        time.sleep(CALL_SECONDS)
        return row["loss"]

    async def awaited(row: dict[str, Any]) -> object:
        await asyncio.sleep(CALL_SECONDS)
        return row["loss"]

    def timed(label: Callable[[dict[str, Any]], object], workers: int) -> tuple[float, object]:
        options: dict[str, Any] = {"confidence": "confidence", "seed": 1, "progress": False}
        pool, started = example_pool(), time.perf_counter()
        status = estimate_mean(pool, label, CALLS, workers=workers, **options)
        return time.perf_counter() - started, status

    alone, expected = timed(plain, 1)
    print(
        f"\n| Judge | Seconds | Times as fast |\n|---|---:|---:|\n| One at a time | {alone:.1f} | |"
    )
    for name, label in (("plain", plain), ("async", awaited)):
        seconds, status = timed(label, WORKERS)
        if status != expected:
            raise SystemExit(f"The workers changed the result: {status} against {expected}.")
        missed = " **missed**" * (alone / seconds < 14)
        print(f"| {WORKERS} workers, {name} | {seconds:.1f} | {alone / seconds:.1f}{missed} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        key_presses(Path(folder))
    judges()
