const MARGIN = { left: 90, right: 20, top: 44, bottom: 44 };

function unpack([step, text]) {
  return Float32Array.from(new Int16Array(bytesOf(text).buffer), (value) => value * step);
}

// Clears a canvas, draws its title and time axis, and returns the plotting area.
function frame(id, title, event, samples) {
  const canvas = document.getElementById(id);
  const pen = canvas.getContext("2d");
  const width = canvas.width - MARGIN.left - MARGIN.right;
  const height = canvas.height - MARGIN.top - MARGIN.bottom;
  const x = (time) => MARGIN.left + ((time - event.start) * event.sfreq * width) / samples;
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.font = "24px system-ui, sans-serif";
  pen.fillStyle = "#f7dcc8";
  pen.fillRect(x(event.onset), MARGIN.top - 8, x(event.onset + event.duration) - x(event.onset), height + 16);
  pen.fillStyle = "#222";
  pen.textAlign = "left";
  pen.fillText(title, MARGIN.left, 27);
  pen.textAlign = "center";
  for (let ms = -500; ms <= 500; ms += 100) {
    const at = x(event.onset + ms / 1000);
    if (at >= MARGIN.left && at <= MARGIN.left + width - 30) pen.fillText(`${ms} ms`, at, canvas.height - 10);
  }
  pen.textAlign = "right";
  return { pen, width, height };
}

function drawTraces(id, title, event, traces) {
  const { pen, width, height } = frame(id, title, event, traces[0][1].length);
  const reach = Math.max(...traces.map(([, values]) => Math.max(...values.map(Math.abs)))) || 1;
  const row = height / traces.length;
  pen.fillText(`±${reach.toPrecision(3)} µV, negative up`, MARGIN.left + width, 27);
  traces.forEach(([name, values], index) => {
    const middle = MARGIN.top + (index + 0.5) * row;
    pen.fillText(name, MARGIN.left - 4, middle + 8, MARGIN.left - 6);
    pen.strokeStyle = name === event.channel ? "#222" : "#0072b2";
    pen.lineWidth = 2;
    pen.beginPath();
    values.forEach((value, i) => pen.lineTo(MARGIN.left + (i * width) / values.length, middle + (value * row) / (2 * reach)));
    pen.stroke();
  });
}

// The amplitude of a seven-cycle Morlet wavelet at one frequency, at each of `columns` times.
function waveletRow(values, sfreq, frequency, columns) {
  const sd = (7 * sfreq) / (2 * Math.PI * frequency);
  const reach = Math.ceil(4 * sd);
  const last = values.length - 1;
  const wavelet = (wave) =>
    Float32Array.from({ length: 2 * reach + 1 }, (_, i) =>
      Math.exp(-0.5 * ((i - reach) / sd) ** 2) * wave((2 * Math.PI * frequency * (i - reach)) / sfreq));
  const [cosine, sine] = [wavelet(Math.cos), wavelet(Math.sin)];
  return Float32Array.from({ length: columns }, (_, column) => {
    const centre = Math.round(((column + 0.5) * last) / columns);
    let [real, imaginary] = [0, 0];
    for (let i = 0; i <= 2 * reach; i++) {
      const value = values[Math.min(Math.max(centre + i - reach, 0), last)];
      real += value * cosine[i];
      imaginary += value * sine[i];
    }
    return (2 * Math.hypot(real, imaginary)) / (sd * Math.sqrt(2 * Math.PI));
  });
}

function drawMap(event, values) {
  const [rows, columns, low, high] = [60, 200, 40, Math.min(500, 0.48 * event.sfreq)];
  const frequencies = Array.from({ length: rows }, (_, row) => high - ((row + 0.5) * (high - low)) / rows);
  const map = frequencies.map((frequency) => waveletRow(values, event.sfreq, frequency, columns));
  const top = Math.max(...map.filter((_, row) => frequencies[row] >= 80).map((row) => Math.max(...row))) || 1;
  const image = new ImageData(columns, rows);
  map.forEach((row, y) => row.forEach((amplitude, x) => {
    image.data.set([...viridis(amplitude / top), 255], 4 * (y * columns + x));
  }));
  const small = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  small.getContext("2d").putImageData(image, 0, 0);
  const { pen, width, height } = frame("map", "Time-frequency map of the raw trace", event, values.length);
  pen.drawImage(small, MARGIN.left, MARGIN.top, width, height);
  pen.fillText(`yellow: ${top.toPrecision(2)} µV`, MARGIN.left + width, 27);
  for (const hertz of [80, 250, 400]) {
    pen.fillText(`${hertz} Hz`, MARGIN.left - 4, MARGIN.top + ((high - hertz) * height) / (high - low) + 8);
  }
}

function drawEvent(event) {
  const raw = unpack(event.raw);
  const [before, ...after] = event.neighbours.map(([name, trace]) => [name, unpack(trace)]);
  drawTraces("raw", "Raw", event, [[event.channel, raw]]);
  drawTraces("filtered", "Filtered, 80-500 Hz", event, [[event.channel, unpack(event.filtered)]]);
  drawTraces("neighbours", "With its neighbours", event, [before, [event.channel, raw], ...after].filter(Boolean));
  drawMap(event, raw);
}
