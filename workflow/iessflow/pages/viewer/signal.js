// The page's data, and its EEG in microvolts.
const data = JSON.parse(element("data").textContent);
const GUTTER = 76; // pixels for labels
const chunkEnd = (chunk) => chunk.start + chunk.samples / data.sfreq;

function unpacked(chunk) {
  const changes = new Int8Array(bytesOf(chunk.changes).buffer);
  return chunk.steps.map((step, row) => {
    const values = new Float32Array(chunk.samples);
    for (let i = 0, level = chunk.firsts[row]; i < chunk.samples; i++) {
      level += changes[row * chunk.samples + i];
      values[i] = level * step;
    }
    return values;
  });
}

// Each stored channel by name, with NaN where the page holds no EEG.
function stored(start, seconds) {
  const length = Math.round(seconds * data.sfreq);
  const names = data.hasEcg ? [...data.channels, "ECG"] : data.channels;
  const rows = names.map(() => new Float32Array(length).fill(NaN));
  for (const chunk of data.chunks.filter((c) => c.start < start + seconds && chunkEnd(c) > start)) {
    const offset = Math.round((chunk.start - start) * data.sfreq);
    chunk.values ??= unpacked(chunk);
    chunk.values.forEach((values, row) =>
      rows[row].set(values.subarray(Math.max(-offset, 0), length - offset), Math.max(offset, 0)));
  }
  return Object.fromEntries(names.map((name, row) => [name, rows[row]]));
}

const CHAINS = ["Fp1 F7 T3 T5 O1", "Fp2 F8 T4 T6 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz"];
const MONTAGES = {
  "longitudinal bipolar": CHAINS.map((text) => text.split(" ")).map((chain) => chain.slice(1).map((name, i) => `${chain[i]}-${name}`)),
  average: ["Fp1 F7 T3 T5", "Fp2 F8 T4 T6", "F3 C3 P3 O1", "F4 C4 P4 O2", "Fz Cz Pz"].map((text) => text.split(" ")),
};
// A bipolar file is shown as it was stored.
if (data.channels.some((name) => name.includes("-"))) MONTAGES["longitudinal bipolar"] = MONTAGES.average = [data.channels];

// A function from a channel's name to its values, or to null if the file lacks it.
function derivations(start, seconds, bad) {
  const own = stored(start, seconds);
  const good = data.channels.filter((name) => !bad.includes(name)).map((name) => own[name]);
  const average = own[data.channels[0]].map((_, i) => good.reduce((sum, values) => sum + values[i], 0) / (good.length || 1));
  return (name) => {
    const [first, second] = name.split("-");
    if ((second || name === "ECG") && own[name]) return own[name];
    const against = second ? own[second] : average;
    return own[first] && against ? own[first].map((value, i) => value - against[i]) : null;
  };
}

// A cleared canvas at the screen's resolution, to be drawn on in CSS pixels.
function canvasFor(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle", lineJoin: "bevel" });
  const box = (colour, ...where) => Object.assign(pen, { fillStyle: colour }).fillRect(...where);
  const text = (words, x, y, colour = "#222", widest = undefined) => Object.assign(pen, { fillStyle: colour }).fillText(words, x, y, widest);
  return { pen, width, height, box, text };
}

function trace(pen, values, x, y, colour, lineWidth = 1) {
  Object.assign(pen, { strokeStyle: colour, lineWidth }).beginPath();
  values.forEach((value, i) => {
    if (!Number.isNaN(value)) pen[i && !Number.isNaN(values[i - 1]) ? "lineTo" : "moveTo"](x(i), y(value));
  });
  pen.stroke();
}

const clock = (seconds) => [seconds / 3600, (seconds / 60) % 60, seconds % 60].map((n) => String(Math.floor(n)).padStart(2, "0")).join(":");
