// What each key does. A key gives its label at once, so it may prove to have been the start of a
// longer answer, as 3 is of 3.5. That label is then taken back, and the typing goes on in the box.

import { answersBeginning, toolKeys } from "./answers.js";
import { box } from "./box.js";

const NEXT_LETTER_MS = 1000; // sooner than anyone reads an item and starts to type its answer
const DECIMAL_POINT_MS = 3000;

let lastKey = null; // the one before this, if it gave an answer

// `desk` has the screen, and what can be done to it.
export function onKey(event, desk) {
  if (event.repeat && event.key === "Enter") event.preventDefault();
  const isChord = event.ctrlKey || event.metaKey || event.altKey;
  if (event.repeat || event.isComposing || isChord || event.key === "Shift") return;
  const before = lastKey;
  lastKey = null;
  const act = actionFor(event, before, desk);
  if (!act) return;
  event.preventDefault();
  act();
}

function actionFor(event, before, desk) {
  const [prompt, item] = [desk.prompt, desk.screen.item];
  if (event.target.matches("#note, #labeller")) {
    return ["Enter", "Escape"].includes(event.key) && (() => leave(event.target, desk));
  }
  const isInBox = event.target === box.field;
  if (isInBox && event.key === "Escape") return () => (box.fill(""), box.field.blur());
  if (isInBox && event.key === "Enter" && event.shiftKey) return desk.addClass;
  if (before && goesOnTyping(before, event, prompt)) {
    return () => desk.takeBack(before, before.character + event.key);
  }
  if (isInBox && (box.field.value || prompt?.typed === "class")) return null;

  const view = { "/": desk.writeNote, "<": desk.toggleSource, "?": desk.toggleGuidelines };
  if (event.key in view) return view[event.key];
  const value = isInBox ? undefined : choiceFor(event, prompt)?.value;
  const tool = toolFor(event, prompt);
  if (tool === "undo" && value === undefined) return desk.undo;
  if (value !== undefined || tool === "skip") {
    return () => {
      const stored = desk.answer(value ?? "skip");
      const isDeliberate = value === undefined && prompt?.typed === "class" && !prompt.choices.length;
      if (isCharacter(event.key) && !isDeliberate) {
        lastKey = { character: event.key, at: event.timeStamp, itemId: item?.id, stored };
      }
    };
  }
  if (isInBox || !item) return null;
  if (event.key === "Enter" && event.target === document.body && prompt.typed) return box.focus;
  return isCharacter(event.key) && (() => box.fill(box.field.value + event.key));
}

function goesOnTyping(before, event, prompt) {
  const pause = event.timeStamp - before.at;
  if (/[0-9]/.test(before.character) && /^[.,]$/.test(event.key)) return pause < DECIMAL_POINT_MS;
  if (pause > NEXT_LETTER_MS || !isCharacter(event.key)) return false;
  if (answersBeginning(prompt, before.character + event.key).length) return true;
  const areLetters = /^\p{L}{2}$/u.test(before.character + event.key);
  return areLetters && !choiceFor(event, prompt) && !toolFor(event, prompt);
}

function choiceFor(event, prompt) {
  return prompt?.choices.find(({ key }) => key && key === keyOf(event, prompt));
}

function toolFor(event, prompt) {
  const tools = Object.entries(toolKeys(prompt));
  return tools.find(([, key]) => key.toLowerCase() === keyOf(event, prompt))?.[0];
}

// A layout that gives no Latin letter or digit goes by the key's place, unless that begins an answer.
function keyOf(event, prompt) {
  const typed = event.key.toLowerCase();
  const standsForItself = /^[a-z0-9]$/.test(typed) || answersBeginning(prompt, typed).length;
  if (standsForItself || !isCharacter(typed)) return typed;
  return /^(?:Key|Digit)(.)$/.exec(event.code)?.[1].toLowerCase();
}

// A space scrolls the page.
function isCharacter(key) {
  return [...key].length === 1 && key !== " ";
}

function leave(input, desk) {
  input.blur();
  box.follow(desk.screen);
}
