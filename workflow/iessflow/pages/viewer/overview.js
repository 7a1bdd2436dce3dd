// The whole file, a lane for each thing that is known of it.
const STATE_COLOURS = { sleep: "#0072b2", awake: "#e69f00" };
const STAGE_COLOURS = { ...STATE_COLOURS, N1: "#9ccbe8", N2: "#0072b2", N3: "#00405f", REM: "#cc79a7", other: "#bbb" };
const backdrop = { key: null, canvas: document.createElement("canvas") };

function spectrogram() {
  const levels = bytesOf(data.overview.spectrogram);
  const columns = data.overview.onset.length;
  const rows = levels.length / columns;
  const image = new ImageData(columns, rows);
  levels.forEach((level, i) => image.data.set([...viridis(level / 256), 255], 4 * ((rows - 1 - (i % rows)) * columns + Math.floor(i / rows))));
  const small = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  small.getContext("2d").putImageData(image, 0, 0);
  return small;
}

function drawLanes({ pen, box, text }, x, course) {
  const lower = stripHeight(); // by which the lanes under the strip make way
  if (lower) drawStrip({ box, text }, x);
  const { onset, seconds, amplitude, sleep, stages, seizures } = data.overview;
  const band = (colour, start, stop, top, height) => box(colour, x(start), top, Math.max(x(stop) - x(start), 1), height);
  const image = spectrogram();
  const most = Math.min(Math.max(...amplitude), 3 * [...amplitude].sort((a, b) => a - b)[amplitude.length >> 1]);
  pen.imageSmoothingEnabled = false;
  onset.forEach((start, i) => {
    const stop = start + seconds[i];
    pen.drawImage(image, i, 0, 1, image.height, x(start), 0, x(stop) - x(start) + 0.7, 54);
    band("#777", start, stop, 78, -22 * Math.min(amplitude[i] / most, 1));
    band(STATE_COLOURS[sleep[i] > 0.5 ? "sleep" : "awake"], start, stop, 113, -20 * (sleep[i] - 0.5));
  });
  for (const [name, own] of Object.entries(data.artifacts).reverse()) {
    for (const span of own) band(name ? "#f0c36d" : "#d55e00", ...span, name ? 86 : 81, name ? 4 : 9);
  }
  for (const [start, stop, name] of stages) band(STAGE_COLOURS[name], start, stop, 93, 8);
  for (const span of seizures) band("#c00", ...span, 92, 10);
  const values = course.map((point) => point[2]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  for (const [start, length, value] of course) band("#009e73", start, start + length, lower + 153 - (26 * (value - low)) / (high - low || 1), 2);
  const range = course.length ? [[high.toPrecision(3), lower + 131], [low.toPrecision(3), lower + 149]] : [];
  const labels = [["30 Hz", 7], ["0.5 Hz", 47], [`≤${Math.round(most)} µV`, 68], ["Artifacts", 85], ["Stages", 98], ["Sleep", 113], ...range, ["Clips", lower + 166]];
  for (const [label, y] of labels) text(label, 4, y);
  for (const chunk of data.chunks) band("#999", chunk.start, chunkEnd(chunk), lower + 175, 2);
  const step = [10, 30, 60, 300, 900, 1800, 3600, 7200, 21600, 86400].find((s) => data.duration / s <= 12) ?? data.duration;
  for (let time = 0; time < 0.97 * data.duration; time += step) text(`|${clock(time)}`, x(time) - 1, lower + 183, "#555");
}

function drawOverview(view, clips, current) {
  const canvas = element("overview");
  const lower = stripHeight();
  canvas.style.height = `${190 + lower}px`;
  const surface = canvasFor(canvas);
  const { pen, width, height, box } = surface;
  const x = (time) => GUTTER + (time / data.duration) * (width - GUTTER);
  const key = `${canvas.width} ${element("course").value} ${marksHidden()}`;
  if (backdrop.key !== key) {
    drawLanes(surface, x, marksHidden() ? [] : data.courses[element("course").value]?.[1] ?? []);
    Object.assign(backdrop.canvas, { width: canvas.width, height: canvas.height }).getContext("2d").drawImage(canvas, 0, 0);
    backdrop.key = key;
  } else pen.drawImage(backdrop.canvas, 0, 0, width, height);
  for (const clip of clips) {
    const where = [x(clip.start), lower + (clip.whole ? 158 : 162), Math.max(x(clip.start + clip.duration) - x(clip.start), 3), clip.whole ? 3 : 10];
    box(STATE_COLOURS[clip.state] + (clip.status === "proposed" ? "55" : ""), ...where);
    if (clip.clip === current?.clip) Object.assign(pen, { strokeStyle: "#000", lineWidth: 1.5 }).strokeRect(...where);
  }
  const minutes = minutesToScore();
  Object.assign(pen, { strokeStyle: "#000", lineWidth: 1 }).strokeRect(x(minutes.onset), 92, x(stopOf(minutes)) - x(minutes.onset), 32 + lower);
  box("#e0000066", x(view.start), 0, Math.max(x(view.start + view.seconds) - x(view.start), 2), lower + 177);
}
