// Which of a prompt's answers a key, or some typed text, stands for.

function answersOf(prompt) {
  const withoutButtons = prompt?.suggestions.map((name) => ({ caption: name, value: name }));
  return prompt ? [...prompt.choices, ...withoutButtons] : [];
}

export function answersBeginning(prompt, text) {
  const start = text.toLowerCase();
  return answersOf(prompt).filter(({ caption }) => caption.toLowerCase().startsWith(start));
}

// The answer that the text spells, or else the only one that it begins. 1 does not begin 10.
export function answerMeant(prompt, typed) {
  const text = typed.trim();
  const begun = text ? answersBeginning(prompt, text) : [];
  const spelt = begun.filter(({ caption }) => caption.length === text.length);
  if (spelt.length) return spelt.find(({ caption }) => caption === text) ?? spelt[0];
  const mayBeOther = /^[-+.,0-9]+$/.test(text) || "skip".startsWith(text.toLowerCase());
  return begun.length === 1 && !mayBeOther ? begun[0] : undefined;
}

// S cannot skip where it begins an answer, such as spam. Nor can U undo beside urgent.
export function toolKeys(prompt) {
  const isTaken = (letter) => answersBeginning(prompt, letter).length > 0;
  return { skip: isTaken("s") ? "Delete" : "S", undo: isTaken("u") ? "Backspace" : "U" };
}
