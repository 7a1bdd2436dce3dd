const data = JSON.parse(element("data").textContent);
const { events } = data;
// By channel and time within the file, so that decisions outlive a rerun that finds other events.
const keyOf = (event) => `${event.channel} ${event.onset}`;
const USUAL_DURATION = 0.03; // seconds, for decisions of 0.1.0 and 0.2.0, which kept none

// `decisions` holds each event's verdict, its time and the event's duration; `history` what to put
// back on undo. The clips of one file share it.
const freshState = () => ({ identity: data.identity, decisions: {}, history: [], at: null, saved: true });
let state = freshState();
let position = 0;

const restore = () => (state = loadWork("review", data) ?? freshState());
const keep = () => keepWork("review", data, { ...state, identity: data.identity });

// The later of this browser's decision and the one that the workflow found in the saved files.
// Only the reviewer's own are shown, so that each judges alone.
function decisionOn(event) {
  const here = state.decisions[keyOf(event)];
  const [verdict, time] = Object.entries(event.reviews).find(([who]) => isReader(who))?.[1] ?? ["", ""];
  return here && here[1] >= time ? here : [verdict === "undecided" ? "" : verdict, time];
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

function record(event, verdict) {
  state.decisions[keyOf(event)] = [verdict, timeAfter(decisionOn(event)[1]), event.duration];
  state.saved = false;
}

function decide(verdict) {
  const event = events[position];
  state.history.push([keyOf(event), verdictOf(event)]);
  record(event, verdict);
  position = Math.min(position + 1, events.length - 1);
}

// As a new decision, so that it outranks the undone one in a file already saved.
function undo() {
  const places = new Map(events.map((event, index) => [keyOf(event), index]));
  const last = state.history.findLastIndex(([key]) => places.has(key));
  if (last < 0) return;
  const [[key, before]] = state.history.splice(last, 1);
  position = places.get(key);
  record(events[position], before);
}

function nextUndecided() {
  const later = events.findIndex((event, index) => index > position && !verdictOf(event));
  const next = later < 0 ? events.findIndex((event) => !verdictOf(event)) : later;
  if (next >= 0) position = next;
}

function downloadDecisions(code, identity, decisions, who) {
  const rows = Object.entries(decisions).map(([key, [verdict, time, duration]]) => [
    data.formatVersion, code, ...key.split(" "), duration ?? USUAL_DURATION, verdict || "undecided", time, identity, who,
  ]);
  download(`verdicts-${code}`, who, "format_version recording channel onset duration verdict decided_at identity reader", rows);
}

// With the decisions on events that are not on this page, which a moved clip may hold again.
function save() {
  const decided = events.filter((event) => decisionOn(event).some(Boolean));
  const onPage = decided.map((event) => [keyOf(event), [...decisionOn(event).slice(0, 2), event.duration]]);
  downloadDecisions(data.recording, data.identity, { ...state.decisions, ...Object.fromEntries(onPage) }, reader);
  state.saved = true;
}

function takeOver(earlier) {
  state.decisions = { ...earlier.decisions, ...state.decisions };
  state.history.unshift(...earlier.history.map(([key, before]) => [key, before?.[0] ?? ""]));
  state.saved &&= earlier.saved;
  state.at ??= earlier.at;
  keep();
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
  restore(); // another tab may have decided since
  ACTIONS[key]();
  state.at = keyOf(events[position]);
  keep();
  show();
}

function begin() {
  const isUnsaved = (work) => !work.saved;
  restore();
  takeOverUnsaltedWork("review", data, takeOver);
  offerStrayWork("review", data, isUnsaved, (code, work, who) => downloadDecisions(code, work.identity, work.decisions, who));
  nameOtherReaders("review", data, isUnsaved);
  position = Math.max(events.findIndex((event) => keyOf(event) === state.at), 0);
  show();
}

onKeys(ACTIONS, act);
onReader(begin);
begin();
