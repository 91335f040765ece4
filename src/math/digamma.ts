/** B₂, B₄, ... of the asymptotic series, which is good to 1e-13 after `DIGAMMA_SHIFT` steps of the recurrence. */
export const BERNOULLI: readonly number[] = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6];
export const DIGAMMA_SHIFT = 6;

/** Im ψ((re + i im) / step), for re ≥ step / 2. With step = 0 it is the limit, the phase of re + i im. */
export function digammaPhase(re: number, im: number, step: number): number {
  const far = re + DIGAMMA_SHIFT * step;
  const [phase, ratio] = [Math.atan2(im, far), step / Math.hypot(far, im)];
  let total = phase + (ratio * Math.sin(phase)) / 2;
  for (let k = 1; k <= BERNOULLI.length; k++)
    total += (BERNOULLI[k - 1] / (2 * k)) * ratio ** (2 * k) * Math.sin(2 * k * phase);
  for (let j = 0; j < DIGAMMA_SHIFT; j++) total += (step * im) / ((re + j * step) ** 2 + im * im);
  return total;
}
