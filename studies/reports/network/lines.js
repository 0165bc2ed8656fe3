// Turns the legs that packing.py packed into the lines of the train chart.

const TO_YARD = data.legs.findIndex((leg) => leg.name === "to_yard");
const TO_SIGNAL = data.legs.findIndex((leg) => leg.name === "to_signal");

async function unpackColumn(text) {
  const binary = atob(text);
  const squeezed = new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at));
  const stream = new Blob([squeezed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  return new Uint32Array(count).map(
    (_, at) => planes[at] | (planes[count + at] << 8) | (planes[2 * count + at] << 16) | (planes[3 * count + at] << 24),
  );
}

async function unpackTrips() {
  const columns = {};
  for (const [name, text] of Object.entries(data.columns)) columns[name] = await unpackColumn(text);
  let last = 0;
  return Array.from(columns.legCount, (count, trip) => {
    last += count;
    const [legs, yards, ticks] = ["leg", "yard", "ticks"].map((name) => columns[name].subarray(last - count, last));
    return {
      train: data.trains[columns.train[trip]],
      kind: columns.kind[trip],
      origin: columns.origin[trip],
      start: columns.start[trip] / data.ticksPerMinute,
      end: ticks.reduce((sum, each) => sum + each, columns.start[trip]) / data.ticksPerMinute,
      legs,
      yards,
      ticks,
    };
  });
}

// Each leg as a stroke from (start, kmFrom) to (end, kmTo), for the legs that lie on the line.
function strokesOf(trip, line) {
  const strokes = [];
  let here = trip.origin;
  let tick = Math.round(trip.start * data.ticksPerMinute);
  let onSegment = [];
  trip.legs.forEach((leg, at) => {
    const start = tick / data.ticksPerMinute;
    tick += trip.ticks[at];
    const stroke = { leg, yard: trip.yards[at], start, end: tick / data.ticksPerMinute };
    if (leg === TO_YARD) {
      const [from, to] = [line.get(here), line.get(stroke.yard)];
      if (from && to && Math.abs(from.order - to.order) === 1) strokes.push(...along([...onSegment, stroke], from, to));
      [here, onSegment] = [stroke.yard, []];
    } else if (leg === TO_SIGNAL || onSegment.length) {
      onSegment.push(stroke);
    } else if (line.has(here)) {
      strokes.push({ ...stroke, kmFrom: line.get(here).km, kmTo: line.get(here).km });
    }
  });
  return strokes;
}

const isRunning = (stroke) => stroke.leg === TO_YARD || stroke.leg === TO_SIGNAL;

// A train held in a block stands as far along the segment as it is through its running time.
function along(strokes, from, to) {
  const minutesRun = (stroke) => (isRunning(stroke) ? stroke.end - stroke.start : 0);
  const total = strokes.reduce((sum, stroke) => sum + minutesRun(stroke), 0);
  let km = from.km;
  return strokes.map((stroke) => {
    const kmFrom = km;
    km = stroke.leg === TO_YARD ? to.km : km + ((to.km - from.km) * minutesRun(stroke)) / (total || 1);
    return { ...stroke, kmFrom, kmTo: km, inBlock: stroke.leg !== TO_YARD };
  });
}

const links = data.yards.map(() => new Map());
for (const [one, other, km] of data.segments) {
  links[one].set(other, km);
  links[other].set(one, km);
}

// The yards in order, each with its place and its distance from the first.
function lineThrough(yards) {
  let km = 0;
  return new Map(yards.map((yard, order) => [yard, { order, km: (km += order && links[yard].get(yards[order - 1])) }]));
}

// Over any track, whichever way it is run, since the chart shows both directions.
function shortestWay(start, end) {
  const open = new Map([[start, { km: 0, yards: [start] }]]);
  const settled = new Set();
  while (open.size) {
    const [yard, way] = [...open].reduce((best, each) => (each[1].km < best[1].km ? each : best));
    if (yard === end) return way.yards;
    open.delete(yard);
    settled.add(yard);
    for (const [next, km] of links[yard]) {
      if (!settled.has(next) && way.km + km < (open.get(next)?.km ?? Infinity)) {
        open.set(next, { km: way.km + km, yards: [...way.yards, next] });
      }
    }
  }
  return [];
}
