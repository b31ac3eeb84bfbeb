// What a labeller does, and the requests that it makes. The server keeps every label.

import { answerMeant } from "./answers.js";
import { box } from "./box.js";
import { draw, drawGuidelines } from "./draw.js";
import { byId, onSingleClick, showNotice } from "./elements.js";
import { onKey } from "./keyboard.js";
import { recall, remember } from "./memory.js";

const TICK_MS = 2000; // well within a lease
const IDLE_MS = 3 * 60 * 1000; // after which the tab lets its item go to others
const UNDO_STEPS = 500;

// A reload is the same tab. A duplicate inherits the storage too, but must get another item.
const wasReloaded = performance.getEntriesByType("navigation")[0]?.type === "reload";
const kept = wasReloaded && recall("sessionStorage", location.pathname);
const { tab, given } = kept || { tab: crypto.randomUUID(), given: [] };

let screen = {};
let lastPrompt; // which says what the keys are, once the results or a wait have taken its place
let isBusy = false;
let lastActive = Date.now();
let queriedClass = null; // a new class that a second Enter confirms
let takingBack = Promise.resolve();

async function send(action, body = {}) {
  let response;
  try {
    response = await fetch(action, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ tab, ...body }),
      keepalive: action === "leave",
    });
  } catch {
    throw new Error(
      "The server does not answer, so that was not confirmed. Every earlier label is saved. " +
        "Run tsn campaign serve again, and open its new link.",
    );
  }
  const reply = await response.json().catch(() => ({ problem: `Refused: ${response.status}.` }));
  if (!response.ok) throw Object.assign(new Error(reply.problem), reply);
  return reply;
}

// One step at a time. A key that comes during one is dropped, as its item has not been seen.
async function step(work) {
  if (isBusy) return;
  isBusy = true;
  document.body.ariaBusy = "true";
  try {
    return await work();
  } catch (error) {
    showNotice(error.message);
  } finally {
    remember("sessionStorage", location.pathname, { tab, given });
    byId("undo").disabled = !given.length;
    document.body.ariaBusy = "false";
    isBusy = false;
  }
}

async function show(next, note = "") {
  await draw(next, answer);
  screen = next;
  lastPrompt = next.prompt ?? lastPrompt;
  queriedClass = null;
  byId("note").value = note;
  box.follow(screen);
}

// Resolves to whether the answer was stored. `kind` says if it was typed, or is a new class.
function answer(text, kind = {}) {
  if (!screen.item) return;
  return step(async () => {
    const [item, note, typed] = [screen.item.id, byId("note").value, box.field.value];
    const credit = { labeller: byId("labeller").value, note };
    box.fill("");
    const body = { item, text, replaces: screen.stands, ...kind, ...credit };
    const next = await send("answer", body).catch((error) => {
      if (typed) box.fill(typed);
      byId("add-class").hidden = !error.is_new_class;
      if (error.is_new_class && !error.is_near) queriedClass = text;
      throw error;
    });
    if ("stored" in next) given.push({ item, answer: next.stored, note });
    given.splice(0, given.length - UNDO_STEPS);
    await show(next);
    return "stored" in next;
  });
}

function undo() {
  if (!given.length) return;
  return step(async () => {
    const { note, ...last } = given.at(-1);
    const next = await send("undo", last);
    given.pop();
    await show(next, next.item?.id === last.item ? note : "");
  });
}

// The key turned out to be the start of `text`, which is meant for the item that it labelled.
function takeBack({ itemId, stored }, text) {
  box.fill(text, itemId);
  takingBack = (async () => (await stored) && undo())();
}

async function saveTyped(isNewClass = false) {
  await takingBack;
  const text = box.field.value;
  if (!text.trim()) return box.focus();
  if (!box.isForThisItem) {
    box.fill("");
    return showNotice(`"${text}" was begun for another item, so it was not stored.`);
  }
  const meant = !isNewClass && answerMeant(screen.prompt, text);
  if (meant) answer(meant.value);
  else answer(text, { is_typed: true, is_new_class: isNewClass || text === queriedClass });
}

// After a pause the item may have gone to someone else, or been labelled from a file.
function refresh() {
  if ("stands" in screen) return;
  step(async () => {
    if (!screen.progress) drawGuidelines((await send("guidelines")).guidelines);
    const next = await send("show");
    const isSameItem = next.item && next.item.id === screen.item?.id;
    const isSameWait = next.waiting && next.waiting === screen.waiting;
    if (!isSameItem && !isSameWait) await show(next);
  });
}

function tick() {
  if (document.hidden) return;
  if (screen.waiting) refresh();
  else if (screen.item && Date.now() - lastActive < IDLE_MS) send("hold").catch(() => {});
}

const desk = {
  get screen() {
    return screen;
  },
  get prompt() {
    return lastPrompt;
  },
  answer,
  undo,
  takeBack,
  addClass: () => saveTyped(true),
  writeNote: () => byId("note").focus(),
  toggleGuidelines: () => byId("guidelines").toggleAttribute("open"),
  toggleSource() {
    byId("source").ariaPressed = String(byId("main").classList.toggle("as-source"));
  },
};

addEventListener("keydown", (event) => onKey(event, desk));
byId("typing").addEventListener("submit", (event) => (event.preventDefault(), saveTyped()));
onSingleClick(byId("add-class"), desk.addClass);
onSingleClick(byId("skip"), () => answer("skip"));
byId("undo").addEventListener("click", undo);
byId("source").addEventListener("click", desk.toggleSource);
byId("labeller").value = recall("localStorage", "labeller") ?? "";
byId("labeller").addEventListener("input", ({ target }) => {
  remember("localStorage", "labeller", target.value);
});
// A clicked button would keep the focus, and Space or Enter would press it for the next item.
addEventListener("click", (event) => event.detail && event.target.closest("button, summary")?.blur());
for (const kind of ["keydown", "pointerdown", "pointermove", "scroll"]) {
  addEventListener(kind, () => (lastActive = Date.now()), { passive: true });
}
addEventListener("pageshow", refresh);
addEventListener("pagehide", () => send("leave").catch(() => {}));
document.addEventListener("visibilitychange", () => document.hidden || refresh());
setInterval(tick, TICK_MS);
