"use strict";
// What the HFO review and the viewer share: keys and colours.
const element = (id) => document.getElementById(id);

function bytesOf(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return bytes;
}

function onKeys(actions, act) {
  document.addEventListener("keydown", (press) => {
    const key = press.key.toLowerCase();
    if (press.target.id === "reader") return;
    // Ctrl+R reloads, and a key held down must not judge what is unseen.
    if (!Object.hasOwn(actions, key) || press.ctrlKey || press.metaKey || press.altKey) return;
    press.preventDefault();
    if (!press.repeat || key.startsWith("arrow")) act(key);
  });
  for (const button of document.querySelectorAll("button[data-key]")) button.onclick = () => act(button.dataset.key);
}

const VIRIDIS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

function viridis(share) {
  const place = Math.min(share, 0.999) * (VIRIDIS.length - 1);
  const [from, to] = VIRIDIS.slice(Math.floor(place));
  return from.map((level, i) => level + (to[i] - level) * (place % 1));
}
