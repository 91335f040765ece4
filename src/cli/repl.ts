import Module from 'node:module';
import { dirname, join } from 'node:path';
import * as library from '../index';

/** A ts-node REPL with type checks, top-level await, and the library's names in scope. */
export async function startRepl(): Promise<void> {
  // ts-node trips over the built-in modules that exist only with the prefix "node:".
  Object.defineProperty(Module, 'builtinModules', {
    value: Module.builtinModules.filter((name) => !name.includes(':')),
  });
  const { createRepl, register } = await import('ts-node');
  const repl = createRepl();
  const typeRoots = [dirname(dirname(require.resolve('@types/node/package.json')))];
  const TOP_LEVEL_AWAIT = 1309;
  repl.setService(
    register({
      ...repl.evalAwarePartialHost,
      skipProject: true,
      ignoreDiagnostics: [TOP_LEVEL_AWAIT],
      compilerOptions: {
        target: 'es2023',
        module: 'node20',
        moduleResolution: 'node16',
        strict: true,
        skipLibCheck: true,
        types: ['node'],
        typeRoots,
      },
    }),
  );
  const names = Object.keys(library).join(', ');
  const path = JSON.stringify(join(__dirname, '../index'));
  console.log(`renorm has loaded ${names}.`);
  repl.start();
  repl.evalCode(`const { ${names} } = require(${path}) as typeof import(${path});\n`);
}
