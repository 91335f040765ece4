import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { compare } from '../conformance/adapter';

const cases = readdirSync(__dirname, { recursive: true, encoding: 'utf8' }).filter((name) =>
  name.endsWith('.json'),
);

it.each(cases)('reproduces %s', async (name) => {
  const { default: adapter } = await import(`../conformance/domains/${dirname(name)}.ts`);
  const { worst, note } = await adapter(JSON.parse(readFileSync(join(__dirname, name), 'utf8')), {});
  expect(worst, note).toBeLessThanOrEqual(1);
});

it('fails a case whose numbers are off, missing or NaN', () => {
  for (const got of [{ a: [1, 2.2] }, { a: [1] }, { a: [1, NaN] }, {}])
    expect(compare(got, { a: [1, 2] }, () => 0.1).worst).toBeGreaterThan(1);
});
