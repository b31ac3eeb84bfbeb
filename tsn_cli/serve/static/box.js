// The box in which an answer is typed. It opens for any prompt once typing begins.

import { answerMeant } from "./answers.js";
import { byId } from "./elements.js";

const field = byId("typed");
let screen = {};
let itemId; // the one that was on the screen when the text was begun

export const box = {
  field,

  // Text that was begun for another item must not label this one.
  get isForThisItem() {
    return itemId === screen.item?.id;
  },

  fill(text, forItem = screen.item?.id) {
    field.value = text;
    itemId = text ? forItem : undefined;
    byId("add-class").hidden = true;
    box.follow(screen);
  },

  follow(shown) {
    screen = shown;
    const { prompt } = screen;
    byId("typing").hidden = !prompt?.typed && !field.value;
    const meant = answerMeant(prompt, field.value);
    byId("save").textContent = meant ? `Save as ${meant.caption}` : "Save";
    if (field.value || (prompt?.typed && !prompt.choices.some(({ key }) => key))) box.focus();
    else field.blur();
  },

  focus() {
    const isWritingElsewhere = document.activeElement.matches("#note, #labeller");
    if (!isWritingElsewhere) field.focus({ preventScroll: true });
  },
};

field.addEventListener("input", () => {
  itemId = field.value ? (itemId ?? screen.item?.id) : undefined;
  byId("add-class").hidden = true;
  if (field.value) box.follow(screen);
  else byId("save").textContent = "Save";
});
