// From what the server sent to the page.

import { toolKeys } from "./answers.js";
import { byId, element, onSingleClick, showNotice } from "./elements.js";
import { itemParts, textParts } from "./item.js";

// Resolves once everything is on the page, image included, so that no key labels what is unseen.
export async function draw(screen, onChoice) {
  const { item, prompt, results, progress } = screen;
  const parts = item ? await itemParts(item) : results ? resultParts(results) : [screen.waiting];
  byId("main").replaceChildren(...parts);
  byId("source").hidden = !byId("main").querySelector(".markdown");
  document.body.classList.toggle("wide", Boolean(byId("main").querySelector(".pair")));
  document.body.classList.toggle("finished", Boolean(results));
  scrollTo(0, 0);
  byId("progress").textContent = progress.text;
  byId("bar").hidden = progress.share === null;
  byId("bar").value = progress.share ?? 0;
  byId("message").textContent = screen.message ?? "";
  showNotice(screen.notice);
  drawPrompt(prompt, onChoice);
}

// On a narrow screen they would push the item out of sight, so there they start folded.
export function drawGuidelines(guidelines) {
  if (!guidelines) return;
  byId("guidelines").querySelector("div").replaceChildren(...textParts(guidelines));
  byId("guidelines").hidden = false;
  byId("guidelines").open = matchMedia("(min-width: 64rem)").matches;
}

function resultParts({ headlines, warnings, tables, details }) {
  const link = element("a", "", "Every statistic, with charts");
  link.href = "results";
  return [
    ...headlines.map((line) => element("p", "headline", line)),
    ...warnings.map((line) => element("p", "warning", line)),
    element("ul", "", ...details.map((line) => element("li", "", line))),
    ...tables.map(table),
    element("p", "", link),
  ];
}

function table({ caption, header, rows }) {
  const line = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  const lines = [line("th", header), ...rows.map((cells) => line("td", cells))];
  return element("div", "scroll", element("table", "", element("caption", "", caption), ...lines));
}

let promptShown = "";

function drawPrompt(prompt, onChoice) {
  if (JSON.stringify(prompt) === promptShown) return; // or a focused button would be lost
  promptShown = JSON.stringify(prompt);
  byId("question").textContent = prompt?.question ?? "";
  byId("choices").replaceChildren(...(prompt?.choices ?? []).map((c) => button(c, onChoice)));
  byId("suggestions").replaceChildren(...(prompt?.suggestions ?? []).map((s) => new Option(s, s)));
  byId("skip").hidden = byId("noting").hidden = !prompt;
  byId("typed").placeholder = prompt?.typed ? placeholder(prompt) : "";
  if (!prompt) return; // undo keeps its key at the end
  for (const [tool, key] of Object.entries(toolKeys(prompt))) {
    byId(tool).querySelector("kbd").textContent = key;
  }
}

function placeholder({ typed, choices }) {
  if (choices.length) return `Other ${typed}`;
  return typed === "class" ? "Type a class, or Esc for the other keys" : "Type a number";
}

function button({ key, value, caption }, onChoice) {
  const made = element("button", "", element("bdi", "", caption));
  if (key && !caption.toLowerCase().match(`^${key}(:|$)`)) {
    made.prepend(element("kbd", "", key.toUpperCase()));
  }
  onSingleClick(made, () => onChoice(value));
  return made;
}
