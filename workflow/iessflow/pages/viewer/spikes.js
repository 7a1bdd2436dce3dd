// Confirming the spikes of the current clip's five minutes.
const [BEFORE, AFTER] = [0.2, 0.4]; // seconds of a waveform
const drawnCards = { key: null };

// A clip that was moved, or added here, has none until the next run.
function currentReview() {
  const clip = currentClip();
  const own = data.clips.find((other) => other.clip === clip?.clip);
  return own?.start === clip?.start && own?.duration === clip?.duration ? data.reviews.find((review) => review.code === own?.code) : undefined;
}

// Those in the saved files and those of this browser, each once, in order of time.
function verdictsOn(review) {
  const all = [...review.verdicts, ...(state.verdicts[review.code] ?? [])];
  return [...new Map(all.map((v) => [`${v.decided_at} ${v.kind} ${v.channel} ${v.onset}`, v])).values()]
    .sort((a, b) => (a.decided_at > b.decided_at) - (a.decided_at < b.decided_at));
}

const eventsOf = (review) => (review ? judged(review.events, verdictsOn(review)) : []);

function decide(kind, channel, onset, verdict) {
  const review = currentReview();
  if (!review) return;
  // Later than any before it, however fast the keys are pressed.
  const time = Math.max(Date.now(), (Date.parse(verdictsOn(review).at(-1)?.decided_at) || 0) + 1);
  remember();
  (state.verdicts[review.code] ??= []).push({ decided_at: new Date(time).toISOString(), kind, channel, onset: onset ?? review.seconds[0], verdict });
  state.unsaved[review.code] = true;
}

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
  const key = JSON.stringify([review?.code, verdicts, view.card]);
  if (!review || key === drawnCards.key) return;
  drawnCards.key = key;
  element("score").textContent = reasonFor(eventsOf(review), review.seconds);
  element("own").textContent = parseInt(verdicts.findLast((v) => v.kind === "score")?.verdict) || "";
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
    const { added, channel, onset, verdict } = ring.event;
    decide(added ? "added" : "spike", channel, onset, verdict === "reject" ? "accept" : "reject");
  } else if (adding) {
    // Of a pair's two electrodes, the more negative one.
    const time = layout.timeAt(x);
    const derive = derivations(time - 0.04, 0.08, data.faulty);
    const depth = (site) => Math.min(...(derive(site) ?? [0]));
    decide("added", [...row.sites].sort((a, b) => depth(a) - depth(b))[0], Math.round(1000 * time) / 1000, "accept");
  }
}

function saveVerdicts() {
  const review = currentReview();
  if (!review) return;
  const rows = verdictsOn(review).map((v) => [data.formatVersion, review.code, v.kind, v.channel, v.onset, v.verdict, v.decided_at]);
  download(`spikes-${review.code}.tsv`, "format_version recording kind channel onset verdict decided_at".split(" "), rows);
  for (const verdict of state.verdicts[review.code] ?? []) verdict.saved = true;
  state.unsaved[review.code] = false;
}
