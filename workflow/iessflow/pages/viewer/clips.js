// The reader's clips: the page's own, overlaid with those in `state.clips`.
const tenths = (seconds) => Math.round(10 * seconds) / 10;

function allClips() {
  return Object.values({ ...Object.fromEntries(data.clips.map((clip) => [clip.clip, clip])), ...state.clips });
}

const shownClips = () => allClips().filter((clip) => !["removed", "dropped"].includes(clip.status)).sort((a, b) => a.start - b.start);
const currentClip = () => shownClips().find((clip) => clip.clip === view.clip) ?? shownClips()[0];

// Whatever is done to a proposal accepts it. A chosen clip takes the place of the whole file.
function change(clip, changes) {
  if (!clip) return;
  const changed = { ...clip, status: clip.status === "proposed" ? "added" : clip.status, ...changes };
  const wholes = changed.status === "added" ? shownClips().filter((other) => other.whole) : [];
  remember();
  for (const other of wholes) state.clips[other.clip] = { ...other, status: "removed" };
  state.clips[changed.clip] = changed;
  state.unsaved.clips = true;
  view.clip = changed.clip;
}

function place(clip, start, duration) {
  const length = Math.floor(10 * Math.min(duration, data.duration - start)) / 10;
  const status = ["kept", "moved"].includes(clip?.status) ? "moved" : "added";
  if (length > 0) change(clip, { start: tenths(start), duration: length, whole: false, status });
}

function addClip() {
  const { onset, sleep } = data.overview;
  const asleep = sleep[Math.max(onset.findLastIndex((start) => start <= view.start), 0)] > 0.5;
  let name = `at${Math.round(view.start)}`;
  while (allClips().some((clip) => clip.clip === name)) name += "b";
  const badChannels = currentClip()?.badChannels ?? [];
  place({ clip: name, state: asleep ? "sleep" : "awake", badChannels, badSpans: [] }, view.start, data.clipSeconds);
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

function saveClips() {
  const now = new Date().toISOString();
  const rows = allClips().filter((clip) => !["proposed", "dropped"].includes(clip.status)).map((clip) => [
    data.formatVersion, data.code, clip.clip, clip.status, clip.state, clip.start, clip.duration,
    clip.badChannels.join(","), clip.badSpans.map((span) => span.join("-")).join(","), now,
  ]);
  download(`clips-${data.code}.tsv`, "format_version file clip status state start duration bad_channels bad_spans saved_at".split(" "), rows);
  state.unsaved.clips = false;
}

function describeClip(clip) {
  if (!clip) return "No clip.";
  const what = clip.status === "proposed" ? `proposed, ${Math.round(100 * clip.usable)}% usable` : clip.whole ? "the whole file" : "in the study";
  const clips = shownClips();
  return `Clip ${clips.findIndex((other) => other.clip === clip.clip) + 1} of ${clips.length} (${what}): ${clip.state}, ` +
    `${clock(clip.start)} to ${clock(clip.start + clip.duration)}${clip.badChannels.length ? `; bad: ${clip.badChannels.join(", ")}` : ""}`;
}
