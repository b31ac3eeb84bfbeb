"""What a labelling function's reply means."""

import inspect
import numbers
from collections.abc import Collection, Mapping
from dataclasses import replace

from tsn_cli.campaign.labels.answers import class_reader
from tsn_cli.campaign.labels.one_answer import answer_wanted, as_answer
from tsn_cli.campaign.store.kept_replies import Reply
from tsn_cli.campaign.store.ledger import Answer, Ledger
from tsn_cli.errors import InputError, quoted
from tsn_cli.files.cells import NOT_A_NUMBER, cell_text, is_nan
from tsn_cli.files.checksums import checksum
from tsn_cli.files.nested import parsed
from tsn_cli.files.words import mapped

Reading = tuple[Reply, Exception | None]  # with the reason, if it makes no sense


class ReplyReader:
    def __init__(
        self, ledger: Ledger, words: Mapping[str, str], new_classes: Collection[str], label: object
    ) -> None:
        """`words` is the `map` of this call, and `label` is the function."""
        self._plan, self._words = ledger.plan, words
        draws = ledger.draws() if self._plan.asks_for_classes else []
        self._classes = class_reader(self._plan, draws, new_classes)
        self.judge = _source_checksum(label)

    def read(self, item_id: str, given: object) -> Reading:
        text = NOT_A_NUMBER if is_nan(given) else "None" if given is None else cell_text(given)
        reply = Reply(item_id, text, None, self.judge)
        try:
            return replace(reply, answer=self._answer(item_id, given, text)), None
        except Exception as problem:  # a warning can be one, and the reply must still be kept
            return reply, problem

    def read_again(self, kept: Reply) -> Reading:
        """With today's `map`, unless it made sense when it was given."""
        if kept.answer is not None:
            return kept, None
        # These two would mean something else as text than they did as values.
        given = None if kept.text == "None" else parsed(kept.text)
        reply, problem = self.read(kept.id, given)
        return replace(kept, answer=reply.answer), problem

    def _answer(self, item_id: str, given: object, text: str) -> Answer:
        meant = None
        if self._words:
            meant = mapped(cell_text(given), self._words) or mapped(text, self._words)
        answer = as_answer(self._plan, self._classes, item_id, meant or given)
        if answer is None:
            shown = text if isinstance(given, numbers.Real) else quoted(given)
            remedy = f"Return {answer_wanted(self._plan)}, or 'skip'."
            raise InputError(f"item {item_id!r}: label gave {shown}. {remedy}")
        return answer


def _source_checksum(label: object) -> str:
    """It tells a function that has been mended from one that would only say the same again."""
    try:
        source = inspect.getsource(label)  # type: ignore[arg-type]
    except (OSError, TypeError):  # typed at a prompt, or an object that can be called
        code = getattr(label, "__code__", None)
        source = repr((code.co_code, code.co_names)) if code else type(label).__qualname__
    return checksum(source.encode(errors="replace"))[:16]
