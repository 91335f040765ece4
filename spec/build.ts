import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';

/** Builds the source for the tests that start a process. */
export default function build() {
  const compiler = createRequire(__filename).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [compiler, '-p', join(__dirname, 'tsconfig.build.json')], {
    stdio: 'inherit',
  });
}
