import { join } from 'node:path';
import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.RENORM_SEED ?? 20261221) });
process.env.RENORM_CACHE ??= join(__dirname, '../node_modules/.cache/renorm');
