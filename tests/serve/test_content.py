"""How an item's values are laid out, without a browser."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsn_cli.serve.content import rows_of
from tsn_cli.serve.markdown import text_block

LONG = "word " * 50
CHAT = [{"role": "user", "content": "Hi"}, {"role": "assistant", "content": "Hello"}]
MARKUP = [*"*_`#>|-[]()!<\n\\&;:", "```", "\n\n", "    ", "1. ", "|---|", "http://x.y/", " ", "é"]


def text_of(node):
    return node if isinstance(node, str) else "".join(map(text_of, node[1:]))


@pytest.mark.parametrize(
    ("source", "tree"),
    [
        ("**a** `b`", [["p", ["strong", "a"], " ", ["code", "b"]]]),
        ("```py\nx<y\n```", [["pre", ["small", "py"], ["code", "x<y\n"]]]),
        ("[a](http://b)", [["p", ["u", "a"], ["small", " (http://b)"]]]),
        ("![a](b.png)", [["p", ["u", "a"], ["small", " (image: b.png)"]]]),
        ("7. a\n7. b", [["ol", *(["li", ["span", "7."], ["div", text]] for text in "ab")]]),
        ("  <b>plain</b> &amp; a\\_b\n    indented", None),
        ("a | b\n-|-\n1 | 2 | a cell too many", None),
        ("***", None),
        ("**a** " * 9000, None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_markdown_is_rendered_unless_that_would_change_or_hide_text(source, tree):
    assert text_block(source) == {"source": source, "tree": tree}


@pytest.mark.parametrize(
    "text",
    [
        "2*3*4 = 24",
        "x**2 + y**2",
        "(a+b)*c*(d)",
        "__init__",
        r"C:\dir\*.txt",
        r"\(x\) and \[y\]",
        r"$\hat{x}_i + \bar{y}_{j}$",
        "$x^*$ and $y^*$",
        r"\(x^* = y^* \)",
        "<b>raw</b> <!-- html -->",
    ],
)
def test_code_and_formulas_keep_every_mark_beside_markdown(text):
    [paragraph] = text_block(f"**So**: {text}")["tree"]
    assert paragraph[1] == ["strong", "So"]
    assert text_of(paragraph) == f"So: {text}"


@pytest.mark.parametrize("formula", ["$$\ny\n- x\n= z^*\n$$", "\\[ y\n+ x \\]"])
def test_a_displayed_formula_keeps_its_signs(formula):
    tree = text_block(f"**So**:\n{formula}\n- done")["tree"]
    assert [text_of(node) for node in tree] == ["So:", formula, "•done"]


def test_prices_are_no_formula():
    [paragraph] = text_block("From $5 to *only* $10")["tree"]
    assert ["em", "only"] in paragraph


@given(st.lists(st.sampled_from([*MARKUP, "alpha", "beta"]), max_size=25).map("".join))
def test_rendering_loses_no_word(source):
    shown = text_of(["", *(text_block(source)["tree"] or [source])])
    assert sorted(re.findall("alpha|beta", shown)) == sorted(re.findall("alpha|beta", source))


@pytest.mark.parametrize(
    ("item", "names"),
    [
        ({"q": "?", "old": "a", "blank": " ", "new": "b"}, [["q"], ["old", "new"]]),
        ({"answerA": "a", "n": 1, "answerB": "b"}, [["answerA", "answerB"], ["n"]]),
        ({"q": LONG, "ours": LONG, "theirs": LONG}, [["q"], ["ours", "theirs"]]),
        ({"q": "?", "reply": LONG}, [["q"], ["reply"]]),
        ({"answers": [LONG, "b"], "tags": ["a", "b"]}, [["answers.0", "answers.1"], ["tags"]]),
        ({"chat_1": CHAT, "chat_2": CHAT}, [["chat_1", "chat_2"]]),
        ({"request": {"model": "m", "messages": CHAT}}, [["request.model"], ["request.messages"]]),
    ],
    ids=lambda value: str(value)[:25],
)
def test_two_answers_share_a_row(item, names):
    rows = rows_of([(name, [value]) for name, value in item.items()])
    assert [[part["name"] for part in row] for row in rows] == names


def test_messages_as_several_tools_write_them():
    picture = {"type": "image_url", "url": "data:image/png;base64," + "A" * 999}
    chat = [
        {"from": "human", "value": "one"},
        {"role": "user", "content": [{"type": "text", "text": "two"}, picture]},
        {"role": "assistant", "tool_calls": [{"name": "f"}], "refusal": None},
        {"role": "model", "parts": [{"text": "three"}]},
    ]
    [[part]] = rows_of([("chat", [chat])])
    assert [(block["role"], block["source"], block["more"]) for block in part["blocks"]] == [
        ("human", "one", ""),
        ("user", "two\n\ntype: image_url\nurl: data:image/png;base64,…", ""),
        ("assistant", "", "tool_calls:\n   • name: f"),
        ("model", "three", ""),
    ]
