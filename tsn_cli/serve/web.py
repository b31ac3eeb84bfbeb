"""The page's addresses. All of them begin with the token."""

import threading
from pathlib import Path
from typing import Annotated, Any, TypeVar

from flask import Blueprint, Flask, Response, abort, request, send_file
from pydantic import Field, StrictStr, ValidationError
from werkzeug.exceptions import HTTPException

from tsn_cli.campaign.history import read_history
from tsn_cli.campaign.results.status import status_of
from tsn_cli.campaign.store.ledger import Credit
from tsn_cli.errors import InputError, RunError
from tsn_cli.serve import guards, media
from tsn_cli.serve.desk import Desk, Given
from tsn_cli.serve.screens import Screen
from tsn_cli.serve.understanding import NearlyAClass, NewClass
from tsn_cli.settings.values import Settings

_STATIC = Path(__file__).with_name("static")
_TYPES = {".js": "text/javascript", ".css": "text/css"}
_FILES = {file.name: _TYPES[file.suffix] for file in _STATIC.iterdir() if file.suffix in _TYPES}


class _FromTab(Settings):
    tab: Annotated[str, Field(max_length=64)]


class _Answer(_FromTab):
    item: Annotated[str, Field(min_length=1)]
    text: str
    replaces: StrictStr | float | None = None
    is_new_class: bool = False
    is_typed: bool = False
    labeller: str = ""
    note: str = ""


class _Undo(_FromTab):
    item: Annotated[str, Field(min_length=1)]
    answer: StrictStr | float


Body = TypeVar("Body", bound=_FromTab)


def web_app(desk: Desk, token: str, media_folder: Path | None) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = guards.BODY_BYTES

    @app.before_request
    def admit() -> None:
        if problem := guards.refusal(request, token):
            abort(403, problem)

    app.after_request(guards.secured)
    for kind in (InputError, RunError, HTTPException):
        app.register_error_handler(kind, _problem)
    app.register_blueprint(_pages(desk, media_folder), url_prefix=f"/{token}")
    app.register_blueprint(_actions(desk), url_prefix=f"/{token}")
    return app


def _pages(desk: Desk, media_folder: Path | None) -> Blueprint:
    pages, drawing = Blueprint("pages", __name__), threading.Lock()

    @pages.get("/")
    def page() -> Response:
        return send_file(_STATIC / "page.html", "text/html")

    @pages.get(f"/<any{tuple(_FILES)}:name>")
    def part(name: str) -> Response:
        return send_file(_STATIC / name, _FILES[name])

    @pages.get("/image")
    def image() -> Response:
        """Asked for by its item, so no request names a path."""
        item, field = desk.drawn_item(request.args.get("item", "")), desk.view.image
        file = item and field and media_folder and media.image_file(media_folder, field.text(item))
        if not file:
            abort(404, "This item has no image inside --media.")
        # The file's own name could give its class away.
        sent = send_file(file, media.TYPES[file.suffix.lower()], download_name="image")
        return guards.allowing(sent, guards.IMAGE)

    @pages.get("/results")
    def results() -> Response:
        from tsn_cli.report.campaign.page import campaign_page

        history = read_history(desk.path)
        if not history.finished:
            abort(404, "The results are shown once the campaign is finished.")
        with drawing:  # matplotlib's style is shared by all threads
            text = campaign_page(desk.path.name, history, status_of(history))
        return guards.allowing(Response(text), guards.RESULTS_PAGE)

    return pages


def _actions(desk: Desk) -> Blueprint:
    actions = Blueprint("actions", __name__)

    @actions.post("/show")
    def show() -> Screen:
        return desk.show(_body(_FromTab).tab)

    @actions.post("/answer")
    def answer() -> Screen:
        body = _body(_Answer)
        credit = Credit(body.labeller.strip(), body.note.strip())
        given = Given(body.item, body.text, body.replaces, body.is_new_class, body.is_typed, credit)
        return desk.answer(body.tab, given)

    @actions.post("/undo")
    def undo() -> Screen:
        body = _body(_Undo)
        return desk.undo(body.tab, body.item, body.answer)

    @actions.post("/guidelines")
    def guidelines() -> Screen:
        _body(_FromTab)
        return desk.guidelines()

    @actions.post("/hold")
    def hold() -> Screen:
        desk.hold(_body(_FromTab).tab)
        return {}

    @actions.post("/leave")
    def leave() -> Screen:
        desk.leave(_body(_FromTab).tab)
        return {}

    return actions


def _body(kind: type[Body]) -> Body:
    if not request.is_json:  # which no form on another site can send
        abort(415, "Send JSON.")
    try:
        return kind.model_validate_json(request.get_data())
    except ValidationError:
        raise InputError("The request is not one that the page makes. Reload the page.") from None


def _problem(error: Exception) -> tuple[Any, ...]:
    if isinstance(error, HTTPException):
        text, status = str(error.description), error.code
    else:
        text, status = str(error), 400 if isinstance(error, InputError) else 503
    if request.method == "GET":
        return text, status, {"Content-Type": "text/plain; charset=utf-8"}
    kind = {"is_new_class": isinstance(error, NewClass), "is_near": isinstance(error, NearlyAClass)}
    return {"problem": text, **kind}, status
