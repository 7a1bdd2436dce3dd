// The rules of measures/spikes, so that the score follows each verdict. A test compares the two.
const SCORED_SECONDS = 300;
const tally = (names) => names.reduce((counts, name) => ({ ...counts, [name]: (counts[name] ?? 0) + 1 }), {});

const stopOf = (verdict) => verdict.onset + (verdict.duration || SCORED_SECONDS);
const overlap = (a, b) => a.onset < stopOf(b) && b.onset < stopOf(a);
const readerOf = (verdict) => (verdict.reader ?? "").toLowerCase(); // earlier versions stored none

// As `standing_scores` in readers/spikes.py.
function standingScores(verdicts) {
  return verdicts.filter((verdict) => verdict.kind === "score").reduce((kept, score) => {
    const isWithdrawal = score.verdict === "undecided";
    const replaces = (earlier) => readerOf(earlier) === readerOf(score) && overlap(earlier, score) && (isWithdrawal || score.blind || !earlier.blind);
    return [...kept.filter((earlier) => !replaces(earlier)), ...(isWithdrawal ? [] : [score])];
  }, []);
}

function majority(votes) {
  const counts = tally([...votes.values()]);
  return ["reject", "", "accept"][1 + Math.sign((counts.accept ?? 0) - (counts.reject ?? 0))];
}

function judged(detected, verdicts) {
  const events = detected.map((event) => ({ ...event, votes: new Map(), added: false }));
  for (const given of verdicts) {
    const { kind, channel, onset, verdict } = given;
    const own = events.filter((e) => e.channel === channel && e.added === (kind === "added") &&
      e.kind === (["focus", "added"].includes(kind) ? "spike" : kind) &&
      (kind === "focus" ? e.onset >= onset && e.onset <= stopOf(given) : Math.abs(e.onset - onset) <= 0.05));
    if (kind === "added" && !own.length) events.push({ kind: "spike", channel, onset, duration: 0, near: "", votes: new Map([[readerOf(given), verdict]]), added: true });
    for (const event of own) event.votes.set(readerOf(given), verdict);
  }
  for (const event of events) event.verdict = majority(event.votes);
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

function groupCount(spikes, withMidline) {
  const runs = [];
  for (const spike of [...spikes].sort((a, b) => a.onset - b.onset)) {
    if (!runs.length || spike.onset - runs.at(-1).at(-1).onset >= 1) runs.push([]);
    runs.at(-1).push(spike);
  }
  return runs.filter((run) => {
    const sites = [...new Set(run.map((spike) => spike.channel))];
    const [fewer, more] = [/[13579]/, /[2468]/].map((side) => sites.filter((site) => side.test(site)).length).sort((a, b) => a - b);
    return (fewer >= 2 || (withMidline ? sites.length - fewer : more) >= 3) && run.at(-1).onset - run[0].onset <= 2;
  }).length;
}

function channelsWithWaves(events, ...kinds) {
  const waves = tally(events.filter((e) => kinds.includes(e.kind)).map((e) => e.channel));
  return Object.keys(waves).filter((name) => waves[name] >= data.rules.high_waves).sort();
}

function doubtsOn({ level, foci, high, spikes, events, seconds }) {
  if (!level || level === 5) return [];
  const spikeSeconds = [...new Set(spikes.map((spike) => Math.floor(spike.onset)))];
  const busy = Object.values(tally(spikeSeconds.map((second) => Math.floor((second - seconds[0]) / 15)))).filter((count) => count >= 8).length;
  const more = groupCount(spikes, true) - groupCount(spikes, false);
  const spared = channelsWithWaves(events, "high", "rhythmic").filter((name) => !high.includes(name));
  return [
    foci.length >= 3 && busy >= 10 && `${busy} pages have spikes in eight or more seconds, so the paper's shortcut would give 5.`,
    level < 4 && more && `If the midline counted, more runs would be offered as grouped spikes (${more}).`,
    level < 4 && spared.length && `Large rhythmic waves in ${spared.join(", ")} are taken for those of falling asleep, and not for high amplitude.`,
  ].filter(Boolean);
}

function scoreOf(all, seconds) {
  const usable = new Set(seconds);
  const events = all.filter((e) => usable.has(Math.floor(e.onset)) && e.verdict !== "reject");
  const spikes = events.filter((e) => e.kind === "spike");
  const foci = fociOf(spikes);
  const burden = (100 * new Set(spikes.map((spike) => Math.floor(spike.onset))).size) / (usable.size || 1);
  const high = channelsWithWaves(events, "high");
  const confirmed = ["attenuation", "group"].filter((kind) => events.some((e) => e.kind === kind && e.verdict === "accept"));
  const level = usable.size < 60 ? null : foci.length >= 3 && burden >= 50 ? 5 : confirmed.length ? 4 : 2 + (foci.length >= 3) + (high.length > 0);
  const parts = [
    `${foci.length} ${foci.length === 1 ? "focus" : "foci"}${foci.length ? ": " : ""}${foci.join(", ")}`,
    `spikes in ${Math.floor(burden)}% of seconds`,
    ...(high.length ? [`high amplitude in ${high.join(", ")}`] : []),
    ...confirmed.map((kind) => `a confirmed ${kind}`),
  ];
  const reason = `${parts.join("; ")}: ${level ? levelText(level) : "too short for a score"}`;
  return { reason, doubts: doubtsOn({ level, foci, high, spikes, events, seconds }) };
}
