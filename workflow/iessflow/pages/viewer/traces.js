// One page of EEG, negative up, left in blue and right in red.
const SENSITIVITIES = [3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200]; // µV per mm, on paper at 30 mm a second
const layout = { rows: [], rings: [] }; // as last drawn, for clicks

const WAVE_COLOURS = { high: "#9b4fc0", rhythmic: "#56b4e9" };
const [HEART_INK, BRIDGE_TINT] = ["#b0306a", "#bfe8f5"];

// Whether a row is the difference of two bridged electrodes, or one of them against the average.
const isBridged = (sites) => data.bridges.some((pair) => sites.every((site) => pair.split("-").includes(site)));

function inkOf(name) {
  const digit = name.match(/\d/);
  return digit ? (digit[0] % 2 ? "#12306b" : "#7a1818") : "#222";
}

function drawPage(view, clip, events) {
  const { pen, width, height, box, text } = canvasFor(element("eeg"));
  const perSecond = (width - GUTTER) / view.seconds;
  const x = (time) => GUTTER + (time - view.start) * perSecond;
  const perMicrovolt = perSecond / 30 / SENSITIVITIES[view.sensitivity];
  const onPage = ([start, stop]) => stop > view.start && start < view.start + view.seconds;
  const shade = (colour, [start, stop], top, size) => box(colour, Math.max(x(start), GUTTER), top, x(stop) - Math.max(x(start), GUTTER), size);
  const bad = [...data.faulty, ...(clip?.faulty ?? []), ...(clip?.badChannels ?? [])];
  const derive = derivations(view.start, view.seconds, bad);
  const chains = MONTAGES[view.montage];
  const heartLane = data.hasEcg ? 36 : data.beats.length ? 10 : 0; // pixels under the EEG
  const step = (height - 44 - heartLane) / (chains.flat().length + 0.5 * (chains.length - 1));
  let place = 0;
  const rows = chains.flatMap((chain, gaps) => chain.map((name) => ({ name, sites: name.split("-"), y: 12 + step * (place++ + 0.5 + gaps / 2), values: derive(name) })));
  Object.assign(layout, { rows, rings: [], timeAt: (at) => view.start + (at - GUTTER) / perSecond });

  for (const span of data.artifacts[""].filter(onPage)) shade("#fbe3cf", span, 0, height - 20);
  for (const { name, sites, y } of rows) {
    for (const span of [name, ...sites].flatMap((site) => data.artifacts[site] ?? []).filter(onPage)) shade("#fbe3cf", span, y - step / 2, step);
    if ([name, ...sites].some((site) => bad.includes(site))) box("#ddd", 0, y - step / 2, width, step);
  }
  for (const span of (clip?.badSpans ?? []).filter(onPage)) shade("#ddd", span, 0, height - 20);
  for (let second = Math.ceil(view.start); second < view.start + view.seconds; second++) {
    box("#00000022", Math.round(x(second)), 0, 1, height - 20);
    if (second % 2 === 0) text(clock(second), x(second) + 2, height - 9, "#555");
  }
  if (heartLane) {
    const y = height - 22 - heartLane / 2;
    text(data.hasEcg ? "ECG" : "Beats", 4, y, HEART_INK);
    if (data.hasEcg) trace(pen, derive("ECG"), (i) => GUTTER + (i * perSecond) / data.sfreq, (value) => y - 0.24 * value, HEART_INK);
    for (const beat of data.beats.filter((time) => onPage([time, time]))) text("♥", x(beat) - 4, height - 24, HEART_INK);
  }
  for (const { name, sites, y, values } of rows) {
    if (isBridged(sites)) box(BRIDGE_TINT, 0, y - step / 2, GUTTER - 4, step);
    text(name, 4, y, values ? inkOf(name) : "#aaa");
    if (values) trace(pen, values, (i) => GUTTER + (i * perSecond) / data.sfreq, (value) => y + value * perMicrovolt, inkOf(name));
  }
  for (const [channel, onset, kept] of (marksHidden() ? [] : data.hfos).filter(([, onset]) => onPage([onset, onset]))) {
    const row = rowFor(channel);
    if (row) box(kept ? "#009e73" : "#009e7344", x(onset) - 1, row.y - step / 2, 3, step);
  }
  for (const event of events.filter((e) => onPage([e.onset, e.onset + e.duration]))) {
    const [row, span] = [rowFor(event.channel), [event.onset, event.onset + event.duration]];
    if (event.kind in WAVE_COLOURS && row) shade(WAVE_COLOURS[event.kind], span, row.y + step / 2 - 2, 3);
    else if (event.channel === "all") shade("#9b4fc0", span, 0, 5);
    else if (row) {
      Object.assign(pen, { strokeStyle: event.verdict === "reject" ? "#999" : "#e00", lineWidth: 1.5 }).beginPath();
      pen.arc(x(event.onset), row.y, 10, 0, 7);
      pen.stroke();
      layout.rings.push({ event, x: x(event.onset), y: row.y });
    }
  }
  const bar = 10 * SENSITIVITIES[view.sensitivity];
  const [left, bottom] = [width - perSecond - 8, height - 24];
  box("#ffffffd0", left - 50, bottom - bar * perMicrovolt - 2, perSecond + 56, bar * perMicrovolt + 6);
  box("#000", left, bottom, perSecond, 2);
  box("#000", left, bottom, 2, -bar * perMicrovolt);
  text(`${bar} µV`, left - 48, bottom - 10);
  text("1 s", left + perSecond / 2 - 8, bottom - 8);
}

// The channel itself, or else the first that has its electrode.
function rowFor(channel) {
  const site = channel.split("-")[0];
  return layout.rows.find((row) => row.name === channel) ?? layout.rows.find((row) => row.sites[0] === site) ?? layout.rows.find((row) => row.sites.includes(site));
}
