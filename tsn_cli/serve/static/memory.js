// What the browser keeps over a reload. Where site data is blocked, the page does without.

export function recall(storage, key) {
  try {
    return JSON.parse(window[storage].getItem(key));
  } catch {
    return null;
  }
}

export function remember(storage, key, value) {
  try {
    window[storage].setItem(key, JSON.stringify(value));
  } catch {
    // Only the name and the steps to undo are lost, and only at a reload.
  }
}
