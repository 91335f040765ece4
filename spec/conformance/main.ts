/** Runs reference cases: one line for each, then the count. The folder of a case names its domain. */
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { Option, program } from 'commander';
import { backend } from '../../src';
import type { Adapter, Context, Verdict } from './adapter';

const casesIn = (path: string): string[] =>
  existsSync(path) && statSync(path).isDirectory()
    ? readdirSync(path, { recursive: true, encoding: 'utf8' })
        .filter((name) => name.endsWith('.json'))
        .sort()
        .map((name) => join(path, name))
    : [path];

function adapterOf(file: string): Adapter {
  const domain = basename(dirname(resolve(file)));
  const module = join(__dirname, 'domains', `${domain}.js`);
  if (!existsSync(module)) throw new Error(`no adapter for the domain "${domain}"`);
  return createRequire(__filename)(module).default;
}

async function judge(file: string, context: Context): Promise<Verdict> {
  try {
    return await adapterOf(file)(JSON.parse(readFileSync(file, 'utf8')), context);
  } catch (error) {
    return { worst: Infinity, note: (error as Error).message.replaceAll('\n', ' ') };
  }
}

async function main(
  paths: string[],
  flags: { data?: string; target?: 'native' | 'wasm' | 'js'; threads?: number },
) {
  const { data, target, threads } = flags;
  const context = {
    data,
    backend: target || threads ? backend.workers({ target, threads: threads ?? 1 }) : undefined,
  };
  const files = paths.flatMap(casesIn);
  let failed = 0;
  for (const file of files) {
    const start = performance.now();
    const { worst, note = '' } = await judge(file, context);
    const seconds = ((performance.now() - start) / 1000).toFixed(2);
    if (!(worst <= 1)) failed++;
    console.log(
      `${worst <= 1 ? 'pass' : 'FAIL'}  ${file}  ${worst.toPrecision(2)}  ${seconds} s  ${note}`.trimEnd(),
    );
  }
  console.log(`${files.length - failed} passed, ${failed} failed`);
  process.exitCode = failed === 0 && files.length > 0 ? 0 : 1;
}

void program
  .name('conformance')
  .argument('<paths...>', 'case files, or folders of them')
  .option('--data <folder>', 'the folder of real input files')
  .addOption(new Option('--target <name>', 'how kernels are compiled').choices(['native', 'wasm', 'js']))
  .option('--threads <n>', 'number of threads', Number)
  .action(main)
  .parseAsync();
