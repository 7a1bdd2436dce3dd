const { code, formatVersion, events } = JSON.parse(document.getElementById("data").textContent);
const STORE = `iessflow-review-${formatVersion}-${code}`;
// By channel and time, so that decisions outlive a rerun that finds other events.
const keyOf = (event) => `${event.channel} ${event.onset}`;

// `decisions` holds each event's verdict and its time; `history` what to put back on undo.
let state = { decisions: {}, history: [], at: null, saved: true };
let position = 0;

const restore = () => withStorage(() => (state = JSON.parse(localStorage.getItem(STORE)) ?? state));

// The later of this browser's decision and the one that the workflow found in the saved files.
function decisionOn(event) {
  const own = state.decisions[keyOf(event)];
  return own && own[1] >= event.decidedAt ? own : [event.verdict, event.decidedAt];
}
const verdictOf = (event) => decisionOn(event)[0];

function show() {
  const event = events[position];
  const done = events.filter(verdictOf).length;
  Object.assign(element("bar"), { max: events.length, value: done });
  element("progress").textContent = `${done} of ${events.length} decided`;
  element("unsaved").textContent = state.saved ? "" : "Not yet saved to a file: press S.";
  element("verdict").className = verdictOf(event);
  element("verdict").textContent = { accept: "Accepted", reject: "Rejected" }[verdictOf(event)] ?? "Undecided";
  element("event").textContent =
    `Event ${position + 1}: ${event.channel} at ${event.onset.toFixed(3)} s, ` +
    `${Math.round(1000 * event.duration)} ms, ${event.frequency} Hz, ${event.cycles} cycles`;
  drawEvent(event);
}

function decide(verdict) {
  const key = keyOf(events[position]);
  state.history.push([key, state.decisions[key] ?? null]);
  state.decisions[key] = [verdict, new Date().toISOString()];
  state.saved = false;
  position = Math.min(position + 1, events.length - 1);
}

function undo() {
  if (!state.history.length) return;
  const [key, before] = state.history.pop();
  // With a new time, so that it outranks the undone verdict in a file already saved.
  if (before) state.decisions[key] = [before[0], new Date().toISOString()];
  else delete state.decisions[key];
  state.saved = false;
  position = Math.max(events.findIndex((event) => keyOf(event) === key), 0);
}

function nextUndecided() {
  const later = events.findIndex((event, index) => index > position && !verdictOf(event));
  const next = later < 0 ? events.findIndex((event) => !verdictOf(event)) : later;
  if (next >= 0) position = next;
}

function save() {
  const rows = events.filter(verdictOf).map((event) => [
    formatVersion, code, event.channel, event.onset, event.duration,
    ...decisionOn(event),
  ]);
  const header = ["format_version", "recording", "channel", "onset", "duration", "verdict", "decided_at"];
  download(`verdicts-${code}.tsv`, header, rows);
  state.saved = true;
}

const ACTIONS = {
  a: () => decide("accept"),
  r: () => decide("reject"),
  u: undo,
  n: nextUndecided,
  s: save,
  arrowleft: () => (position = Math.max(position - 1, 0)),
  arrowright: () => (position = Math.min(position + 1, events.length - 1)),
};

function act(key) {
  if (element("trouble").hidden) restore(); // another tab may have decided since
  ACTIONS[key]();
  state.at = keyOf(events[position]);
  withStorage(() => localStorage.setItem(STORE, JSON.stringify(state)));
  show();
}

onKeys(ACTIONS, act);
restore();
position = Math.max(events.findIndex((event) => keyOf(event) === state.at), 0);
show();
