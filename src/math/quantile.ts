/** Reorders `values` so that no entry before `rank` is larger than the one at `rank`, and none after it smaller. */
function partitionAt(values: Float64Array, rank: number): void {
  for (let low = 0, high = values.length - 1; low < high;) {
    const pivot = values[rank];
    let [i, j] = [low, high];
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const kept = values[i];
      values[i++] = values[j];
      values[j--] = kept;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
}

/** The sorted values, interpolated linearly at the index fraction · n − 1/2 and clamped to their ends. */
export function quantile(values: Float64Array, fraction: number): number {
  const position = Math.min(Math.max(fraction * values.length - 0.5, 0), values.length - 1);
  const rank = Math.floor(position);
  const copy = values.slice();
  partitionAt(copy, rank);
  if (position === rank) return copy[rank];
  let next = Infinity;
  for (let i = rank + 1; i < copy.length; i++) if (copy[i] < next) next = copy[i];
  return copy[rank] + (position - rank) * (next - copy[rank]);
}
