// Making elements. A user's text only ever becomes a text node.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// The second click of a double click would label an item that nobody has read.
export function onSingleClick(target, act) {
  target.addEventListener("click", (event) => event.detail < 2 && act());
}

export function showNotice(text) {
  byId("notice").textContent = text ?? "";
  byId("notice").hidden = !text;
}
