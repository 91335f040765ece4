// Imports point down this list, never up.
const rooms = ['cli', 'dsl', 'run', 'io', 'solvers', 'backends', 'kernels', 'ir', 'math'];

const upward = rooms.slice(1).map((room, i) => ({
  name: `${room}-imports-only-from-below`,
  severity: 'error',
  from: { path: `^src/${room}/` },
  to: { path: `^src/(${rooms.slice(0, i + 1).join('|')})/|^src/index` },
}));

module.exports = {
  forbidden: [
    ...upward,
    { name: 'no-circles', severity: 'error', from: {}, to: { circular: true } },
    {
      name: 'numerics-do-no-io',
      severity: 'error',
      from: { path: '^src/(solvers|kernels|ir|math)/' },
      to: { dependencyTypes: ['core'], path: '^(node:)?(fs|child_process|readline|tty|net|os)' },
    },
    {
      name: 'back-ends-know-no-physics',
      severity: 'error',
      from: { path: '^src/backends/' },
      to: { path: '^src/(ir|kernels)/', pathNot: '^src/kernels/language/' },
    },
    {
      name: 'no-development-packages',
      severity: 'error',
      from: { path: '^src/' },
      to: { dependencyTypes: ['npm-dev'], dependencyTypesNot: ['type-only'] },
    },
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
