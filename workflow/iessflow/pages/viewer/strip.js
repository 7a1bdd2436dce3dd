// The score by the rules for every five minutes, as lanes of the overview.
const LEVEL_COLOURS = { 2: "#e3e9ee", 3: "#fdd49e", 4: "#fc8d59", 5: "#b30000" };
const STRIP_TOP = 125;
const STRIP_LANES = [["spike_burden", "Burden", "%", 50], ["spike_foci", "Foci", "", 3], ["amplitude", "µV", "", 100]]; // and the least full scale
const LANE = 15; // pixels

const stripHeight = () => (data.night.strip.length && !marksHidden() ? LANE * (1 + STRIP_LANES.length) + 3 : 0);
const levelText = (level) => (Number(level) === 2 ? "2 or less" : String(level));
const cellAt = (time) => data.night.strip.find((cell) => cell.onset <= time && time < cell.onset + cell.seconds);

function drawStrip({ box, text }, x) {
  const cells = data.night.strip.map((cell) => ({ cell, left: x(cell.onset), width: Math.max(x(cell.onset + cell.seconds) - x(cell.onset) - 0.5, 1) }));
  text("Score", 4, STRIP_TOP + LANE / 2);
  for (const { cell: { based_by_rules: level, doubts }, left, width } of cells.filter(({ cell }) => cell.based_by_rules)) {
    box(LEVEL_COLOURS[level], left, STRIP_TOP, width, LANE - 1);
    if (width >= 7) text(level, left + width / 2 - 3.5, STRIP_TOP + LANE / 2, level === 5 ? "#fff" : "#222");
    if (doubts) box("#000", left, STRIP_TOP + LANE - 2, width, 2);
  }
  STRIP_LANES.forEach(([name, label, unit, least], lane) => {
    const most = Math.ceil(Math.max(least, ...data.night.strip.map((cell) => cell[name] ?? 0)));
    const bottom = STRIP_TOP + LANE * (lane + 2);
    text(`${label} ≤${most}${unit}`, 4, bottom - LANE / 2, "#222", GUTTER - 6);
    for (const { cell, left, width } of cells.filter(({ cell }) => cell[name] !== null)) {
      box("#667", left, bottom, width, -Math.max(((LANE - 3) * cell[name]) / most, 0.5));
    }
  });
}

const describeCell = (cell) => (cell ? `From ${clock(cell.onset)}: ${cell.reason}. Amplitude ${cell.amplitude} µV. ${cell.doubts}` : "");

function describeShares() {
  const shares = Object.entries(data.night.shares).filter(([, share]) => share > 0);
  const parts = shares.map(([level, share]) => `${share < 0.005 ? "under 1" : Math.round(100 * share)}% at ${levelText(level)}`);
  if (!data.night.strip.length) return "The rules cannot score this file as a whole.";
  // They may straddle two cells of the strip, and so score higher than any.
  const worst = data.night.worstLevel ? ` The worst five minutes score ${levelText(data.night.worstLevel)}.` : "";
  return parts.length ? `Sleep by the rules: ${parts.join(", ")}.${worst}` : "No sleep could be scored.";
}
