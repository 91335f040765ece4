/** The chance that χ² with so many degrees of freedom exceeds `value`: the regularised Q(degrees/2, value/2). */
export function chiSquaredTail(value: number, degrees: number): number {
  const [a, x] = [degrees / 2, value / 2];
  if (x <= 0) return 1;
  let logGamma = degrees % 2 === 0 ? 0 : Math.log(Math.PI) / 2;
  for (let k = a - 1; k > 0; k--) logGamma += Math.log(k);
  const front = Math.exp(a * Math.log(x) - x - logGamma);
  if (x < a + 1) {
    let series = 0;
    for (let k = 1, term = 1 / a; term > 1e-17 * series; term *= x / (a + k++)) series += term;
    return 1 - front * series;
  }
  // Legendre's continued fraction, from its tail.
  let tail = 0;
  for (let k = 200 + degrees; k > 0; k--) tail = (k * (a - k)) / (x + 2 * k + 1 - a + tail);
  return front / (x + 1 - a + tail);
}
