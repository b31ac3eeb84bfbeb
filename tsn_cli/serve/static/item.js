// An item's texts, chats and picture.

import { element } from "./elements.js";

const TAGS = new Set(
  `p br hr h1 h2 h3 h4 h5 h6 strong em s u small code pre blockquote ul ol li span div
   table thead tbody tr th td`.split(/\s+/),
);

export async function itemParts(item) {
  const parts = item.has_image ? [await picture(item)] : [];
  for (const row of item.rows) {
    parts.push(element("div", row.length > 1 ? "pair" : "", ...row.map(field)));
  }
  if (!parts.length) parts.push(element("p", "warning", "This item is blank."));
  return [...parts, element("div", "id", "Item ", element("bdi", "", item.id))];
}

// Markdown is there twice, and the style sheet shows it either rendered or as its source.
export function textParts({ source, tree }) {
  if (!tree) return source ? [element("div", "text", source)] : [];
  return [element("div", "markdown", ...tree.map(node)), element("div", "text source", source)];
}

function node(tree) {
  if (typeof tree === "string") return tree;
  const [tag, ...children] = tree;
  return element(TAGS.has(tag) ? tag : "span", "", ...children.map(node));
}

function field({ name, blocks }) {
  const parts = blocks.flatMap((block) => ("role" in block ? turn(block) : textParts(block)));
  return element("section", "", element("div", "name", name), ...parts);
}

function turn(block) {
  const kind = /^(user|human)$/i.test(block.role) ? "turn user" : "turn";
  const more = block.more ? [element("div", "text more", block.more)] : [];
  return element("div", kind, element("div", "role", block.role), ...textParts(block), ...more);
}

async function picture(item) {
  const image = new Image();
  image.alt = "The item to label";
  image.src = `image?item=${encodeURIComponent(item.id)}`;
  try {
    await image.decode();
    return image;
  } catch {
    return element("p", "warning", "This item has no readable image inside --media.");
  }
}
