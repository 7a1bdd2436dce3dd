// Where a page keeps a reader's work in the browser, and how it finds work under other codes.
// `page` has the codes of pages/codes.py, and `tool` is "viewer" or "review".
const storagePrefix = (tool, page) => `iessflow-${tool}-${page.formatVersion}-`;

function withStorage(action) {
  try {
    return action();
  } catch {
    element("trouble").hidden = false;
  }
}

// Each reader's work has a slot of its own. That of a reader with no code is where it always was.
const slotOf = (code, who) => (who ? `${code}~${who.toLowerCase()}` : code);
const unstored = {}; // by slot, for a browser that cannot store

function loadWork(tool, page, slot = slotOf(page.code, reader)) {
  return unstored[slot] ?? withStorage(() => JSON.parse(localStorage.getItem(storagePrefix(tool, page) + slot)));
}

function keepWork(tool, page, work, slot = slotOf(page.code, reader)) {
  unstored[slot] = work;
  withStorage(() => {
    localStorage.setItem(storagePrefix(tool, page) + slot, JSON.stringify(work));
    delete unstored[slot];
  });
}

// Everything that this tool has stored, with the code of its page and that of its reader.
function storedWork(tool, page, isWanted) {
  const prefix = storagePrefix(tool, page);
  const keys = withStorage(() => Object.keys(localStorage)) ?? [];
  return keys.filter((key) => key.startsWith(prefix)).flatMap((key) => {
    const slot = key.slice(prefix.length);
    const [code, who = ""] = slot.split("~");
    const work = isWanted(code, who) && loadWork(tool, page, slot);
    return work ? [{ slot, code, who, work }] : [];
  });
}

const otherWork = (tool, page) => storedWork(tool, page, (code) => code !== page.code);

// So that work does not seem lost when the reader's code changes.
function nameOtherReaders(tool, page, isUnsaved) {
  const others = storedWork(tool, page, (code, who) => code === page.code && !isReader(who));
  const names = others.filter(({ work }) => isUnsaved(work)).map(({ who }) => (who ? `the code ${who}` : "no code"));
  element("others").hidden = !names.length;
  element("others").textContent = `This browser also holds unsaved work on this file under ${names.join(", and under ")}. Change your code to see and save it.`;
}

// FNV-1a, as in pages/codes.py.
function checkValue(text) {
  let value = 0x811c9dc5;
  for (const letter of text) value = Math.imul(value ^ letter.charCodeAt(0), 0x01000193);
  return (value >>> 0).toString(16);
}

// Today's code for one of 0.1.0 or 0.2.0, if that was of this page's file.
const todaysCode = (page, unsalted) => page.unsalted[checkValue(page.code + unsalted)];

// What 0.1.0 and 0.2.0 stored has no identity. It is handed to `takeOver` once for each page, and
// is left in place, since another study may have had the same code.
function takeOverUnsaltedWork(tool, page, takeOver) {
  if (reader) return; // it had no reader's code, and may be anyone's
  for (const { code, work } of otherWork(tool, page)) {
    if (work.identity || !todaysCode(page, code) || work.takenBy?.includes(page.code)) continue;
    takeOver(work);
    keepWork(tool, page, { ...work, takenBy: [...(work.takenBy ?? []), page.code] }, code);
  }
}

// Unsaved work that no page would show otherwise: under an unsalted code, or on this same EEG under
// another salt. It may be another study's, so it is offered as a file, and never mixed with ours.
function offerStrayWork(tool, page, isUnsaved, save) {
  const sameEeg = (identity) => identity.split("-")[0] === page.identity.split("-")[0];
  const stray = otherWork(tool, page).filter(({ work }) => (work.identity ? sameEeg(work.identity) : !work.takenBy) && isUnsaved(work) && !work.rescued);
  element("stray").hidden = !stray.length;
  element("rescue").onclick = () => {
    for (const { slot, code, who, work } of stray) {
      save(code, work, who);
      keepWork(tool, page, { ...work, rescued: true }, slot);
    }
    element("stray").hidden = true;
  };
}

// Later than `before`, however fast the keys are pressed and whatever this computer's clock says.
const timeAfter = (before) => new Date(Math.max(Date.now(), (Date.parse(before) || 0) + 1)).toISOString();

// Each save has a name of its own, so that none replaces another.
function download(name, who, header, rows) {
  const text = [header.split(" "), ...rows].map((row) => row.join("\t") + "\n").join("");
  const href = URL.createObjectURL(new Blob([text], { type: "text/tab-separated-values" }));
  const time = new Date().toISOString().replace(/[-:]|\..*/g, "");
  Object.assign(document.createElement("a"), { href, download: `${[name, who, time].filter(Boolean).join("-")}.tsv` }).click();
}
