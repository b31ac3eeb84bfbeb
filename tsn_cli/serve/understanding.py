"""What a labeller's key or typed text means. A likely slip is refused, and never stored."""

import re
from collections.abc import Sequence

from tsn_cli.campaign.labels.class_answers import ClassReader
from tsn_cli.campaign.labels.instructions import answer_wanted
from tsn_cli.campaign.labels.one_answer import as_answer
from tsn_cli.campaign.store.ledger import Answer
from tsn_cli.campaign.store.plan import Plan
from tsn_cli.errors import InputError, listing, nearest, quoted
from tsn_cli.files.words import mapped, renames_its_own_words
from tsn_cli.serve.keys import Prompt
from tsn_cli.vocabulary import NUMBER, SKIP, SKIP_WORDS, TRUTH_WORDS


class NewClass(InputError):
    """It is stored only once the labeller confirms it."""


class NearlyAClass(NewClass):
    """It is likelier a slip for a known class, so a second Enter does not confirm it."""


def typed_text(plan: Plan, prompt: Prompt, text: str) -> str:
    """The text as a key would have given it. The page has already matched it to the captions."""
    if not renames_its_own_words(plan.map) and (value := mapped(text, plan.map)):
        return value
    if text.lower() in SKIP_WORDS or prompt.typed == "class":
        return text
    if prompt.typed is None:
        captions = listing(quoted(choice.caption) for choice in prompt.choices)
        raise InputError(f"{quoted(text)} is none of the answers, which are {captions}.")
    if text.lower() in TRUTH_WORDS:  # which a file would read as 1 or 0
        raise InputError(f"{quoted(text)} is not {answer_wanted(plan)}.")
    if text.startswith((".", ",")) and any(choice.key.isdigit() for choice in prompt.choices):
        raise InputError(
            f"For 0{text}, type the 0 too. If {text} was the end of the last item's answer, press "
            "Esc, undo that answer, and type it again."
        )
    return text


def understood(plan: Plan, new_classes: Sequence[str], text: str, is_new_class: bool) -> Answer:
    """`new_classes` are those that labels have added, and `is_new_class` confirms one more."""
    if text.lower() in SKIP_WORDS:
        return SKIP
    if text and plan.asks_for_classes:
        return _class(plan, new_classes, text, is_new_class)
    value = float(text) if re.fullmatch(NUMBER, text) else text
    if not text or (answer := as_answer(plan, None, "", value)) is None:
        raise InputError(f"{quoted(text)} is not {answer_wanted(plan)}.")
    return answer


def _class(plan: Plan, new_classes: Sequence[str], text: str, is_confirmed: bool) -> str:
    assert plan.evaluated
    classes = plan.evaluated.classes_with([*plan.scored_classes, *new_classes])
    reader = ClassReader(plan.evaluated, classes)
    if name := reader.known_name(text):
        return name
    like = _classes_like(text, classes.to_choose_from)
    hint = f" Did you mean {listing(map(quoted, like), 4)}?" if like else ""
    if reader.impossible(text):
        if plan.evaluated.classes_were_named:
            raise InputError(f"{quoted(text)} is not one of the classes.{hint}")
        raise InputError(f"{quoted(text)} is neither of the two classes. Reload the page.")
    if is_confirmed or plan.evaluated.two_classes_only:
        return text
    if hint:
        raise NearlyAClass(f"{quoted(text)} is no class so far.{hint}")
    raise NewClass(f"{quoted(text)} is no class so far. Press Enter again to add it.")


def _classes_like(text: str, names: list[str]) -> list[str]:
    """Those that it is part of, or else the one that it misspells. A number is like no other."""
    if re.fullmatch(NUMBER, text):
        return []
    holding = [name for name in names if re.search(rf"(?i)(?<![^\W_]){re.escape(text)}", name)]
    return holding or list(filter(None, [nearest(text, names)]))
