// Between weights and a point in a polygon, whose corners are the inputs.

const MARGIN = 0.1;

/** As shares of the pad, clockwise. */
export function cornersOf(count) {
  const low = MARGIN, high = 1 - MARGIN;
  if (count === 2) return [[low, 0.5], [high, 0.5]];
  if (count === 4) return [[low, low], [high, low], [high, high], [low, high]];
  return Array.from({length: count}, (_, index) => {
    const angle = 2 * Math.PI * index / count;
    return [0.5 + (0.5 - MARGIN) * Math.sin(angle), (count === 3 ? 0.58 : 0.5) - (0.5 - MARGIN) * Math.cos(angle)];
  });
}

export function pointOf(weights) {
  const corners = cornersOf(weights.length);
  return [0, 1].map(axis => weights.reduce((sum, weight, index) => sum + weight * corners[index][axis], 0));
}

/** Wachspress's coordinates inside. Outside, those of the nearest point on an edge. */
export function weightsAt([x, y], count) {
  const corners = cornersOf(count);
  const edges = corners.map(([left, top], index) => {
    const [across, down] = corners[(index + 1) % count].map((end, axis) => end - corners[index][axis]);
    const along = Math.min(Math.max(((x - left) * across + (y - top) * down) / (across ** 2 + down ** 2), 0), 1);
    const distance = Math.hypot(left + along * across - x, top + along * down - y);
    return {index, along, distance, inside: across * (y - top) - down * (x - left)};
  });
  if (edges.every(edge => edge.inside > 1e-6)) {
    return normalised(edges.map((edge, index) => 1 / (edge.inside * edges.at(index - 1).inside)));
  }
  const {index, along} = edges.reduce((best, edge) => edge.distance < best.distance ? edge : best);
  return corners.map((_, each) => each === index ? 1 - along : each === (index + 1) % count ? along : 0);
}

/** Many weights have one point. These are the ones for a new point that differ least from the old. */
export function movedTo(weights, point) {
  const wanted = weightsAt(point, weights.length);
  if (wanted.includes(0)) return wanted;  // On an edge there is no choice.
  for (let round = 0; round < 20; round++) {
    const usual = weightsAt(pointOf(weights), weights.length);
    weights = normalised(weights.map((each, index) => Math.max(each + wanted[index] - usual[index], 0)));
  }
  return weights;
}

/** One weight is set, and the others share the rest as they do in these weights. */
export function withWeight(weights, index, weight) {
  const others = normalised(weights.map((each, at) => at === index ? 0 : each));
  return others.map((each, at) => at === index ? weight : each * (1 - weight));
}

function normalised(values) {
  const total = values.reduce((sum, value) => sum + value);
  return values.map(value => value / total);
}
