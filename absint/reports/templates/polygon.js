// Projects constraints on two variables by Fourier-Motzkin elimination, in exact integers.
// A row {k, limit} stands for k[0] * v0 + k[1] * v1 + ... <= limit.

const MOST_ROWS = 300; // dropping rows keeps elimination quick, and only enlarges the polygon

const abs = (n) => (n < 0n ? -n : n);
const gcd = (a, b) => (b ? gcd(b, a % b) : abs(a));
const floorDivide = (a, b) => a / b - (a % b < 0n ? 1n : 0n);

function rowsOf(constraints, names) {
  return constraints.filter((each) => !each.modulus).flatMap(({ terms, low, high }) => {
    const coefficients = new Map(terms);
    const k = names.map((name) => BigInt(coefficients.get(name) ?? 0));
    return [
      ...(high === undefined ? [] : [{ k, limit: BigInt(high) }]),
      ...(low === undefined ? [] : [{ k: k.map((c) => -c), limit: -BigInt(low) }]),
    ];
  });
}

// The tightest row of each direction, simplest first. Variables are integers, so limits round.
function tightest(rows) {
  const best = new Map();
  for (const row of rows) {
    const divisor = row.k.reduce(gcd, 0n);
    if (!divisor) continue;
    const k = row.k.map((c) => c / divisor);
    const limit = floorDivide(row.limit, divisor);
    const weight = Number(k.reduce((sum, c) => sum + abs(c), 0n));
    if (!(best.get(k.join())?.limit <= limit)) best.set(k.join(), { k, limit, weight });
  }
  return [...best.values()].sort((a, b) => a.weight - b.weight).slice(0, MOST_ROWS);
}

function eliminate(rows, column) {
  const lower = rows.filter((row) => row.k[column] < 0n);
  const sums = rows.filter((row) => row.k[column] > 0n).flatMap((up) => lower.map((down) => {
    const [a, b] = [-down.k[column], up.k[column]];
    return { k: up.k.map((c, i) => a * c + b * down.k[i]), limit: a * up.limit + b * down.limit };
  }));
  return tightest([...rows.filter((row) => !row.k[column]), ...sums]);
}

// Rows over [x, y].
function project(constraints, variables, x, y) {
  const names = [x, y, ...variables.filter((name) => name !== x && name !== y)];
  let rows = tightest(rowsOf(constraints, names));
  for (let column = names.length - 1; column > 1; column--) rows = eliminate(rows, column);
  return rows.map(({ k, limit }) => ({ k: k.slice(0, 2), limit }));
}

const satisfies = (rows, x, y, scale = 1n) =>
  rows.every(({ k, limit }) => k[0] * x + k[1] * y <= limit * scale);

// Each as {x, y, scale}, which is the point (x / scale, y / scale).
function cornersOf(rows) {
  const found = new Map();
  for (const p of rows) {
    for (const q of rows) {
      const scale = p.k[0] * q.k[1] - p.k[1] * q.k[0];
      const x = p.limit * q.k[1] - p.k[1] * q.limit;
      const y = p.k[0] * q.limit - p.limit * q.k[0];
      if (scale > 0n && satisfies(rows, x, y, scale)) {
        found.set(`(${fraction(x, scale)}, ${fraction(y, scale)})`, { x, y, scale });
      }
    }
  }
  return [...found].map(([label, corner]) => ({ label, ...corner }));
}

function fraction(numerator, denominator) {
  const divisor = gcd(numerator, denominator);
  return `${numerator / divisor}${denominator === divisor ? "" : `/${denominator / divisor}`}`;
}

// Whether the congruences that mention only x and y allow the point.
function isOnLattice(constraints, point) {
  return constraints.every(({ terms, low, modulus }) =>
    !modulus || terms.some(([name]) => !point.has(name)) ||
    terms.reduce((sum, [name, k]) => sum + BigInt(k) * point.get(name), -BigInt(low)) %
      BigInt(modulus) === 0n);
}
