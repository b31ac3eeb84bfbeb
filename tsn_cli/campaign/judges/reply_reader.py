"""What a labelling function's reply means."""

import functools
import inspect
import numbers
from collections.abc import Collection, Mapping
from dataclasses import replace

from tsn_cli.campaign.labels.answers import class_reader
from tsn_cli.campaign.labels.instructions import answer_wanted
from tsn_cli.campaign.labels.one_answer import as_answer
from tsn_cli.campaign.store.kept_replies import Reply
from tsn_cli.campaign.store.ledger import Answer, Ledger
from tsn_cli.errors import InputError, quoted
from tsn_cli.files.cells import NOT_A_NUMBER, cell_text, is_nan
from tsn_cli.files.checksums import checksum
from tsn_cli.files.columns import as_name
from tsn_cli.files.nested import only_item, parsed
from tsn_cli.files.words import mapped
from tsn_cli.vocabulary import SKIP_WORDS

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
        if isinstance(given, BaseException):  # returned, as `asyncio.gather` can do
            text, given = repr(given), None
        return self._understood(Reply(item_id, text, None, given is None, self.judge), given)

    def read_again(self, kept: Reply) -> Reading:
        """With today's `map`, unless it made sense when it was given."""
        if kept.answer is not None:
            return kept, None
        return self._understood(kept, None if kept.is_failure else parsed(kept.text))

    def _understood(self, reply: Reply, given: object) -> Reading:
        try:
            return replace(reply, answer=self._answer(reply, given)), None
        except InputError as problem:
            return reply, InputError(str(problem).replace(": row 1, column 'label'", "", 1))
        except Exception as problem:  # a warning can be one, and the reply must still be kept
            return reply, problem

    def _answer(self, reply: Reply, given: object) -> Answer:
        meant = None
        if self._words:
            meant = mapped(reply.text, self._words) or mapped(cell_text(given), self._words)
        if self._classes and not meant and given is not None:
            is_an_error = isinstance(given, Mapping) and "error" in given
            cell = as_name(reply.text if is_an_error else only_item(reply.text))
            if cell.lower() not in SKIP_WORDS and (doubt := self._classes.doubt_of_a_reply(cell)):
                raise InputError(f"item {reply.id!r}: {doubt.format(quoted(cell))}")
        answer = as_answer(self._plan, self._classes, reply.id, meant or given)
        if answer is None:
            shown = quoted(given) if isinstance(given, str) else quoted(reply.text)[1:-1]
            remedy = f"Return {answer_wanted(self._plan)}, or 'skip'."
            raise InputError(f"item {reply.id!r}: label gave {shown}. {remedy}")
        return answer


def _source_checksum(label: object) -> str:
    """It tells a function that has been mended from one that would only say the same again."""
    return checksum(_source(label).encode(errors="replace"))[:16]


def _source(label: object) -> str:
    if isinstance(label, functools.partial):
        given = [*label.args, *label.keywords.values()]
        settings = [value for value in given if isinstance(value, str | numbers.Real | list | dict)]
        return _source(label.func) + repr(settings)
    try:
        return inspect.getsource(label if inspect.isroutine(label) else type(label))
    except (OSError, TypeError):  # it was typed at a prompt
        code = getattr(label, "__code__", None)
        texts = [each for each in code.co_consts if isinstance(each, str)] if code else []
        return repr((code.co_code, code.co_names, texts)) if code else type(label).__qualname__
