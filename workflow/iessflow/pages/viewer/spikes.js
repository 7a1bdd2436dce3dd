// Confirming the spikes of the current clip's five minutes, or of those that the reader chose.
const [BEFORE, AFTER] = [0.2, 0.4]; // seconds of a waveform
const drawnCards = { key: null };

// From the pass over the whole file, if the page holds these minutes.
function reviewOf(minutes) {
  const isWithin = (time) => minutes.onset <= time && time < stopOf(minutes);
  const seconds = data.night.seconds.filter(isWithin);
  const recorded = data.overview.stretches.reduce((sum, [start, stop]) => sum + Math.max(Math.min(stop, stopOf(minutes)) - Math.max(start, minutes.onset), 0), 0);
  if (!seconds.length || secondsHeld(minutes) < recorded - 2) return;
  const events = data.night.events.filter(([, , onset]) => isWithin(onset));
  return { minutes, seconds, events: events.map(([kind, channel, onset, duration, near]) => ({ kind, channel, onset, duration, near })) };
}

// A clip that was moved, or added here, has none of its own until the next run.
function currentReview() {
  if (marksHidden()) return;
  if (view.minutes !== null) return reviewOf(fiveMinutesFrom(view.minutes));
  const clip = currentClip();
  const own = data.clips.find((other) => other.clip === clip?.clip);
  return own?.start === clip?.start && own?.duration === clip?.duration ? data.reviews.find((review) => review.code === own?.code) : undefined;
}

const thingOf = (verdict) => `${readerOf(verdict)} ${verdict.kind} ${verdict.channel} ${verdict.onset}`;

// The file's: those in the saved files and those of this browser, each once, in order of time.
function allVerdicts() {
  const once = new Map([...state.verdicts, ...data.verdicts].map((v) => [`${v.decided_at} ${thingOf(v)}`, v]));
  return [...once.values()].sort((a, b) => (a.decided_at > b.decided_at) - (a.decided_at < b.decided_at));
}

// As `is_about` in readers/spikes.py.
function isAbout(verdict, clip) {
  const stop = clip.start + clip.duration;
  if (clip.annotated && verdict.recording !== clip.code) return false;
  if (verdict.kind === "focus") return verdict.onset < stop && clip.start < stopOf(verdict);
  return clip.start - 1 < verdict.onset && verdict.onset < stop && verdict.onset + (verdict.duration || 0) <= stop + 1;
}

function standingVerdicts() {
  const all = allVerdicts();
  const undone = new Set(all.filter((v) => v.undoes).map((v) => `${v.undoes} ${thingOf(v)}`));
  return all.filter((v) => !v.undoes && !undone.has(`${v.decided_at} ${thingOf(v)}`));
}

function verdictsOn({ code, minutes }) {
  const clip = minutes ? { start: minutes.onset, duration: minutes.duration } : data.clips.find((other) => other.code === code);
  return standingVerdicts().filter((verdict) => isAbout(verdict, clip));
}

const eventsOf = (review) => (review ? judged(review.events, verdictsOn(review)) : []);

function give(verdict) {
  state.verdicts.push({ ...verdict, reader, decided_at: timeAfter(allVerdicts().at(-1)?.decided_at) });
  state.unsaved.verdicts = true;
  return state.verdicts.at(-1);
}

// With no onset, the verdict is on all the minutes that are scored.
function decide(kind, channel, onset, verdict) {
  const review = currentReview();
  if (!review) return;
  const given = { kind, channel, ...(onset == null ? minutesOf(review) : { onset }), verdict };
  remember({ verdict: give({ ...given, recording: review.code ?? recordingOf(given) }) });
}

// By a later verdict that names it, since it may be in a saved file. What held before holds again.
const takeBack = (verdict) => give({ ...verdict, verdict: "undecided", undoes: verdict.decided_at });

// Every electrode that is or was a focus, and the candidates for a 4.
function cardsOf(review) {
  const events = eventsOf(review);
  const spikes = events.filter((event) => event.kind === "spike");
  const names = new Set([...fociOf(spikes), ...fociOf(spikes.filter((spike) => spike.verdict !== "reject"))]);
  return [
    ...[...names].map((channel) => ({ kind: "focus", channel, events: spikes.filter((spike) => spike.channel === channel) })),
    ...events.filter((event) => event.channel === "all").slice(0, 12).map((event) => ({ ...event, events: [event] })),
  ];
}

const currentCard = () => cardsOf(currentReview())[view.card];

function judgeCard(verdict) {
  const card = currentCard();
  if (card) decide(card.kind, card.channel, card.onset, verdict);
}

function nextExample() {
  const events = currentCard()?.events ?? [];
  const event = events.find((e) => e.onset > view.start + view.seconds) ?? events[0];
  if (event) goTo(Math.floor(event.onset) - 3);
}

function drawWaveforms(canvas, { channel, events }) {
  const { pen, width, height, text } = canvasFor(canvas);
  const waves = events.map((event) => derivations(event.onset - BEFORE, BEFORE + AFTER, data.faulty)(channel))
    .filter((wave) => wave && !wave.some(Number.isNaN))
    .map((wave, _, __, level = wave.reduce((a, b) => a + b) / wave.length) => wave.map((value) => value - level));
  if (!waves.length) return;
  const mean = waves[0].map((_, i) => waves.reduce((sum, wave) => sum + wave[i], 0) / waves.length);
  const reach = 1.6 * Math.max(...mean.map(Math.abs));
  const draw = (wave, ...look) => trace(pen, wave, (i) => (i * width) / wave.length, (value) => height / 2 + (value * height) / (2 * reach), ...look);
  for (const wave of waves.filter((_, i) => i % Math.ceil(waves.length / 8) === 0)) draw(wave, "#bbb");
  draw(mean, "#000", 2);
  text(`±${Math.round(reach)} µV, 0.6 s`, 3, height - 8, "#555");
}

function showReview() {
  const review = currentReview();
  element("review").hidden = !review;
  const verdicts = review ? verdictsOn(review) : [];
  const key = JSON.stringify([review?.code, review?.minutes, verdicts, view.card]);
  if (!review || key === drawnCards.key) return;
  drawnCards.key = key;
  const { reason, doubts } = scoreOf(eventsOf(review), review.seconds);
  element("score").textContent = reason;
  element("doubts").textContent = [...doubts, review.minutes && data.night.note && `Note: ${data.night.note}.`].filter(Boolean).join(" ");
  element("foci").replaceChildren();
  cardsOf(review).forEach((card, index) => {
    const kept = card.events.filter((event) => event.verdict !== "reject").length;
    const status = { accept: "confirmed", reject: "rejected" }[card.verdict] ?? "counts once you keep it";
    const tile = element("foci").appendChild(document.createElement("div"));
    tile.className = index === view.card ? "chosen" : "";
    tile.textContent = card.kind === "focus" ? `${card.channel}: ${kept} of ${card.events.length} spikes count` : `Possible ${card.kind} at ${clock(card.onset)}: ${status}`;
    tile.onclick = () => act(() => ((view.card = index), nextExample()));
    if (card.kind === "focus") drawWaveforms(tile.appendChild(document.createElement("canvas")), card);
  });
}

function clickSpike(x, y, row, adding) {
  const ring = layout.rings.find((r) => Math.hypot(r.x - x, r.y - y) < 12);
  if (ring) {
    const { added, channel, onset, verdict, votes } = ring.event;
    decide(added ? "added" : "spike", channel, onset, (votes.get(readerOf({ reader })) ?? verdict) === "reject" ? "accept" : "reject");
  } else if (adding) {
    // Of a pair's two electrodes, the more negative one.
    const time = layout.timeAt(x);
    const derive = derivations(time - 0.04, 0.08, data.faulty);
    const depth = (site) => Math.min(...(derive(site) ?? [0]));
    decide("added", [...row.sites].sort((a, b) => depth(a) - depth(b))[0], Math.round(1000 * time) / 1000, "accept");
  }
}

function downloadVerdicts(code, identity, verdicts, who) {
  const blindness = (v) => (v.kind !== "score" ? "" : v.blind ? "yes" : "no");
  const rows = verdicts.map((v) => [data.formatVersion, v.recording, v.kind, v.channel, v.onset, v.verdict, v.decided_at, v.duration || "", v.undoes, identity, who, blindness(v)]);
  download(`spikes-${code}`, who, "format_version recording kind channel onset verdict decided_at duration undoes identity reader blind", rows);
}

function saveVerdicts() {
  downloadVerdicts(data.code, data.identity, allVerdicts().filter((verdict) => isReader(verdict.reader)), reader);
  state.unsaved.verdicts = false;
}
