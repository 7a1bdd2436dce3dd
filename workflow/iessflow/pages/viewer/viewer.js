// What the reader has done is in `state`, and where they look in `view`. Both outlive a reload.
const MOST_UNDOS = 30;
const freshState = () => ({ clips: {}, verdicts: [], unsaved: { clips: false, verdicts: false }, history: [], seenMarks: false });
let state = freshState();
const typical = [...data.overview.amplitude].sort((a, b) => a - b)[data.overview.amplitude.length >> 1];
const FIRST_VIEW = {
  start: data.chunks[0].start, seconds: 10, montage: "longitudinal bipolar", clip: null, card: 0, minutes: null,
  sensitivity: SENSITIVITIES.findLastIndex((level) => level <= Math.max(typical / 5, 10)),
};
const view = { ...FIRST_VIEW };

// A step has the `clips` as they were before it, or the `verdict` that it gave.
const remember = (step) => (state.history = [...state.history.slice(1 - MOST_UNDOS), step]);

function undo() {
  const step = state.history.pop();
  step?.clips?.forEach(restoreClip);
  if (step?.verdict) takeBack(step.verdict);
}

// To the nearest time at which the page holds EEG, on the side of `direction`.
function goTo(time, direction = 1) {
  const holding = (chunk) => chunk.start < time + view.seconds - 0.5 && chunkEnd(chunk) > time + 0.5;
  const later = data.chunks.find((chunk) => chunk.start >= time);
  const earlier = data.chunks.findLast((chunk) => chunk.start < time);
  if (data.chunks.some(holding)) view.start = Math.max(time, 0);
  else if (direction > 0 && later) view.start = later.start;
  else if (earlier) view.start = Math.max(chunkEnd(earlier) - view.seconds, earlier.start);
}

function choose(clip) {
  if (clip) Object.assign(view, { clip: clip.clip, card: 0, minutes: null }), goTo(currentReview()?.seconds[0] ?? clip.start);
}

const after = (list, index) => list[(index + 1) % list.length];
const ACTIONS = {
  arrowleft: () => goTo(view.start - view.seconds, -1),
  arrowright: () => goTo(view.start + view.seconds),
  arrowup: () => (view.sensitivity = Math.max(view.sensitivity - 1, 0)),
  arrowdown: () => (view.sensitivity = Math.min(view.sensitivity + 1, SENSITIVITIES.length - 1)),
  m: () => (view.montage = view.montage === "average" ? "longitudinal bipolar" : "average"),
  t: () => (view.seconds = 25 - view.seconds),
  c: () => choose(after(shownClips(), shownClips().findIndex((clip) => clip.clip === currentClip()?.clip))),
  a: () => change(currentClip(), {}),
  n: addClip,
  g: (clip = currentClip()) => place(clip, view.start, clip?.whole ? data.clipSeconds : clip?.duration),
  e: (clip = currentClip()) => place(clip, clip?.start, view.start + view.seconds - clip?.start),
  w: (clip = currentClip()) => change(clip, { state: clip?.state === "sleep" ? "awake" : "sleep" }),
  b: () => toggleSpan(view.start, view.start + view.seconds),
  x: (clip = currentClip()) => change(clip, { status: clip?.status === "kept" ? "removed" : "dropped" }),
  u: undo,
  s: saveClips,
  f: () => ((view.card = (view.card + 1) % (cardsOf(currentReview()).length || 1)), nextExample()),
  j: nextExample,
  r: () => judgeCard("reject"),
  k: () => judgeCard("accept"),
  v: saveVerdicts,
  z: nextWorst,
  h: () => chooseMinutes(view.start),
  0: () => giveScore("undecided"),
  ...Object.fromEntries([..."2345"].map((level) => [level, () => giveScore(level)])),
};

function show() {
  if (element("eeg").clientWidth <= GUTTER) return;
  if (!marksHidden() && !state.seenMarks) (state.seenMarks = true), keep();
  const clip = currentClip();
  drawOverview(view, shownClips(), clip);
  drawPage(view, clip, eventsOf(currentReview()));
  showReview();
  showScoring();
  element("page").textContent = `${clock(view.start)}, ${view.seconds} s, ${view.montage}, ${SENSITIVITIES[view.sensitivity]} µV/mm`;
  element("clip").textContent = describeClip(clip);
  const reminders = [state.unsaved.clips && "Clips not yet saved: press S.", state.unsaved.verdicts && "Verdicts not yet saved: press V."];
  element("unsaved").textContent = reminders.filter(Boolean).join(" ");
}

function restore() {
  const kept = loadWork("viewer", data);
  state = kept?.state ?? freshState();
  return kept?.view;
}

const keep = () => keepWork("viewer", data, { identity: data.identity, state, view });

function act(action) {
  restore(); // another tab may have decided since
  action();
  keep();
  show();
}

let pressedAt = null;
element("eeg").onmousedown = (press) => (pressedAt = press.offsetX);
element("eeg").onmouseup = ({ offsetX: x, offsetY: y, shiftKey }) => act(() => {
  const row = layout.rows.reduce((a, b) => (Math.abs(a.y - y) < Math.abs(b.y - y) ? a : b));
  if (x < GUTTER) toggleChannel(data.channels.includes(row.name) ? row.name : row.sites.at(shiftKey ? -1 : 0));
  else if (Math.abs(x - (pressedAt ?? x)) > 5) toggleSpan(...[pressedAt, x].sort((a, b) => a - b).map(layout.timeAt));
  else clickSpike(x, y, row, shiftKey);
  pressedAt = null;
});
const timeOnOverview = ({ offsetX, target }) => Math.floor((Math.max(offsetX - GUTTER, 0) / (target.clientWidth - GUTTER)) * data.duration);
const cellUnder = (mouse) => (mouse.offsetY >= STRIP_TOP && mouse.offsetY < STRIP_TOP + stripHeight() ? cellAt(timeOnOverview(mouse)) : undefined);
element("overview").onmousemove = (mouse) => (mouse.target.title = describeCell(cellUnder(mouse)));
element("overview").onclick = (mouse) => act(() => {
  const [time, cell] = [timeOnOverview(mouse), cellUnder(mouse)];
  if (cell) return chooseMinutes(cell.onset), goTo(cell.onset);
  if (time < view.minutes || time >= view.minutes + SCORED_SECONDS) view.minutes = null;
  const within = shownClips().filter((clip) => clip.start <= time && time < clip.start + clip.duration);
  const onLane = mouse.offsetY > 155 + stripHeight();
  view.clip = within.find((clip) => !clip.whole && (onLane || clip.status !== "proposed"))?.clip ?? view.clip;
  goTo(time);
});
data.courses.forEach(([label], index) => element("course").add(new Option(label, index)));
element("course").onchange = () => (element("course").blur(), show());
element("decided").textContent = data.overview.decided;
window.onresize = show;
onKeys(ACTIONS, (key) => act(ACTIONS[key]));
Object.assign(element("blind"), { checked: wantsBlind, disabled: data.blind }).onchange = ({ target }) => act(() => {
  wantsBlind = target.checked;
  prefer("blind", wantsBlind ? "yes" : "");
  target.blur();
});

// Each reader starts where they left off, and not at the minutes that the one before them chose.
function begin() {
  const lastView = restore();
  Object.assign(view, FIRST_VIEW, lastView);
  findEarlierWork();
  const linked = shownClips().find((clip) => `#${clip.clip}` === location.hash);
  if (linked ? linked.clip !== view.clip : !lastView) choose(linked ?? shownClips().find((clip) => clip.status !== "proposed"));
  show();
}

onReader(begin);
begin();
