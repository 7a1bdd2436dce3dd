// The rules of measures/spikes, so that the score follows each verdict. A test compares the two.
const SCORED_SECONDS = 300;
const tally = (names) => names.reduce((counts, name) => ({ ...counts, [name]: (counts[name] ?? 0) + 1 }), {});

const stopOf = (verdict) => verdict.onset + (verdict.duration || SCORED_SECONDS);

function judged(detected, verdicts) {
  const events = detected.map((event) => ({ ...event, verdict: "", added: false }));
  for (const given of verdicts) {
    const { kind, channel, onset, verdict } = given;
    const own = events.filter((e) => e.channel === channel && e.added === (kind === "added") &&
      e.kind === (["focus", "added"].includes(kind) ? "spike" : kind) &&
      (kind === "focus" ? e.onset >= onset && e.onset <= stopOf(given) : Math.abs(e.onset - onset) <= 0.05));
    if (kind === "added" && !own.length) events.push({ kind: "spike", channel, onset, duration: 0, near: "", verdict, added: true });
    for (const event of own) event.verdict = verdict;
  }
  return events.filter((event) => !event.added || event.verdict === "accept");
}

function fociOf(spikes) {
  const { neighbours, order, focus_spikes: least } = data.rules;
  const counts = tally(spikes.map((spike) => spike.channel));
  const found = {};
  for (const name of Object.keys(counts).sort((a, b) => counts[b] - counts[a] || order.indexOf(a) - order.indexOf(b))) {
    const own = spikes.filter((s) => s.channel === name && !s.near.split(",").some((other) => found[other])).length;
    if (own >= Math.max(least, ...neighbours[name].map((other) => 0.15 * (found[other] ?? 0)))) found[name] = own;
  }
  return Object.keys(found);
}

function reasonFor(all, seconds) {
  const usable = new Set(seconds);
  const events = all.filter((e) => usable.has(Math.floor(e.onset)) && e.verdict !== "reject");
  const spikes = events.filter((e) => e.kind === "spike");
  const foci = fociOf(spikes);
  const burden = (100 * new Set(spikes.map((spike) => Math.floor(spike.onset))).size) / usable.size;
  const waves = tally(events.filter((e) => e.kind === "high").map((e) => e.channel));
  const high = Object.keys(waves).filter((name) => waves[name] >= data.rules.high_waves).sort();
  const confirmed = ["attenuation", "group"].filter((kind) => events.some((e) => e.kind === kind && e.verdict === "accept"));
  const level = foci.length >= 3 && burden >= 50 ? 5 : confirmed.length ? 4 : 2 + (foci.length >= 3) + (high.length > 0);
  const parts = [
    `${foci.length} ${foci.length === 1 ? "focus" : "foci"}${foci.length ? ": " : ""}${foci.join(", ")}`,
    `spikes in ${Math.floor(burden)}% of seconds`,
    ...(high.length ? [`high amplitude in ${high.join(", ")}`] : []),
    ...confirmed.map((kind) => `a confirmed ${kind}`),
  ];
  return `${parts.join("; ")}: ${usable.size < 60 ? "too short for a score" : level === 2 ? "2 or less" : level}`;
}
