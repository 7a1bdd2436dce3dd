// The reader's clips: the page's own, overlaid with what `state.clips` says was changed.
const tenths = (seconds) => Math.round(10 * seconds) / 10;

// What a reader can change, each by itself, as in readers/edits.py: its fields, and the sheet's cells.
const ASPECTS = {
  state: { fields: ["state"], cells: ["state"] },
  span: { fields: ["start", "duration", "whole", "moved"], cells: ["start", "duration"] },
  bad_channels: { fields: ["badChannels"], cells: ["bad_channels"] },
  bad_spans: { fields: ["badSpans"], cells: ["bad_spans"] },
  presence: { fields: ["status"], cells: ["start", "duration"] },
};
const SHEET_CELLS = ["state", "start", "duration", "bad_channels", "bad_spans"];
const picked = (from, names) => Object.fromEntries(names.map((name) => [name, from[name]]));
const isFromSheet = (clip) => ["kept", "removed"].includes(clip.status);
const aspectsThatDiffer = (a, b) => Object.keys(ASPECTS).filter((name) => ASPECTS[name].fields.some((field) => JSON.stringify(a[field]) !== JSON.stringify(b[field])));

// A corrected start or subject gives a row another code, so it is also sought by its seconds.
function counterpart(edit) {
  const extent = ({ sheet }) => [sheet.start ?? 0, sheet.duration ? (sheet.start ?? 0) + sheet.duration : data.duration];
  const overlaps = ([a, b], [c, d]) => Math.min(b, d) - Math.max(a, c) > Math.min(b - a, d - c) / 2;
  const byCode = data.clips.find((clip) => clip.clip === edit.clip);
  return byCode ?? data.clips.find((clip) => isFromSheet(clip) && isFromSheet(edit) && overlaps(extent(clip), extent(edit)));
}

// Whatever the reader did not touch follows the sheet, and so does an edit that a run has taken in.
function overlaid(clip, edit) {
  if (edit.editedAt <= clip.editedAt) return clip;
  const touched = (part) => edit.edited.flatMap((name) => ASPECTS[name][part]);
  return {
    ...clip,
    ...picked(edit, [...touched("fields"), "editedAt"]),
    sheet: { ...clip.sheet, ...picked(edit.sheet, touched("cells")) },
    edited: [...new Set([...clip.edited, ...edit.edited])],
  };
}

function allClips() {
  const clips = new Map(data.clips.map((clip) => [clip.clip, clip]));
  for (const edit of Object.values(state.clips)) {
    const name = counterpart(edit)?.clip;
    if (name) clips.set(name, overlaid(clips.get(name), edit));
    else clips.set(edit.clip, { ...edit, gone: isFromSheet(edit) }); // still saved, and then listed
  }
  return [...clips.values()];
}

const shownClips = () => allClips().filter((clip) => !clip.gone && !["removed", "dropped"].includes(clip.status)).sort((a, b) => a.start - b.start);
const currentClip = () => shownClips().find((clip) => clip.clip === view.clip) ?? shownClips()[0];

function record(before, after) {
  const taken = isFromSheet(after) ? [] : ["state", "span", "presence"];
  const edited = [...new Set([...before.edited, ...aspectsThatDiffer(before, after), ...taken])];
  state.clips[after.clip] = { ...after, edited, editedAt: timeAfter(before.editedAt) };
  state.unsaved.clips = true;
}

// Whatever is done to a proposal accepts it. A chosen clip takes the place of the whole file.
function change(clip, changes) {
  if (!clip) return;
  const changed = { ...clip, status: clip.status === "proposed" ? "added" : clip.status, ...changes };
  const wholes = changed.status === "added" ? shownClips().filter((other) => other.whole) : [];
  remember({ clips: [clip, ...wholes] });
  for (const whole of wholes) record(whole, { ...whole, status: "removed" });
  record(clip, changed);
  view.clip = changed.clip;
}

// As a new edit, since the one that it takes back may be in a saved file.
function restoreClip(earlier) {
  const current = allClips().find((clip) => clip.clip === earlier.clip);
  if (current) record(current, earlier);
}

function place(clip, start, duration) {
  const length = Math.floor(10 * Math.min(duration, data.duration - start)) / 10;
  const status = clip?.status === "kept" ? "kept" : "added";
  if (length > 0) change(clip, { start: tenths(start), duration: length, whole: false, moved: true, status });
}

function addClip() {
  const { onset, sleep } = data.overview;
  const asleep = sleep[Math.max(onset.findLastIndex((start) => start <= view.start), 0)] > 0.5;
  let name = `at${Math.round(view.start)}`;
  while (allClips().some((clip) => clip.clip === name)) name += "b";
  const { badChannels, badSpans } = currentClip() ?? data.clips[0];
  const absent = { clip: name, status: "dropped", state: asleep ? "sleep" : "awake", badChannels, badSpans, sheet: data.clips[0].sheet, edited: [], editedAt: "" };
  place(absent, view.start, data.clipSeconds);
}

// Marks a span, or takes away the marks that it touches.
function toggleSpan(start, stop) {
  const clip = currentClip();
  const others = clip?.badSpans.filter(([a, b]) => b <= start || a >= stop) ?? [];
  change(clip, { badSpans: others.length < clip?.badSpans.length ? others : [...others, [tenths(Math.max(start, 0)), tenths(stop)]] });
}

function toggleChannel(name) {
  const listed = currentClip()?.badChannels ?? [];
  change(currentClip(), { badChannels: listed.includes(name) ? listed.filter((other) => other !== name) : [...listed, name] });
}

function downloadClips(code, identity, clips, who) {
  const now = new Date().toISOString();
  const status = (clip) => (clip.status === "proposed" ? "dropped" : clip.status === "kept" && clip.moved ? "moved" : clip.status);
  const cells = (clip) => [
    data.formatVersion, code, clip.clip, status(clip), clip.state, clip.start, clip.duration,
    clip.badChannels.join(","), clip.badSpans.map((span) => span.join("-")).join(","), now,
  ];
  const history = (clip) => [identity, clip.edited.join(","), clip.editedAt, ...SHEET_CELLS.map((name) => clip.sheet[name])];
  const header = "format_version file clip status state start duration bad_channels bad_spans saved_at";
  if (!identity) return download(`clips-${code}`, who, header, clips.map(cells)); // as 0.2.0 saved them
  const more = ["identity", "edited", "edited_at", ...SHEET_CELLS.map((name) => `sheet_${name}`)];
  download(`clips-${code}`, who, [header, ...more].join(" "), clips.map((clip) => [...cells(clip), ...history(clip)]));
}

function saveClips() {
  downloadClips(data.code, data.identity, allClips().filter((clip) => clip.status !== "proposed" || clip.editedAt), reader);
  state.unsaved.clips = false;
}

function describeClip(clip) {
  if (!clip) return "No clip.";
  const what = clip.status === "proposed" ? `proposed, ${Math.round(100 * clip.usable)}% usable` : clip.whole ? "the whole file" : "in the study";
  const clips = shownClips();
  return `Clip ${clips.findIndex((other) => other.clip === clip.clip) + 1} of ${clips.length} (${what}): ${clip.state}, ` +
    `${clock(clip.start)} to ${clock(clip.start + clip.duration)}${clip.badChannels.length ? `; bad: ${clip.badChannels.join(", ")}` : ""}`;
}
