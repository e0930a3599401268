// Installs the dependencies and compiles, each only if it is out of date, so that a fresh clone needs no other command.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function npm(command) {
  // Its output goes to stderr, since stdout belongs to the command that follows.
  const { status } = spawnSync(`npm ${command}`, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) {
  console.error('Installing dependencies...');
  npm('install --no-save --include=dev --ignore-scripts --loglevel=warn');
}

const sources = ['src', 'flight', 'connectors'].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
);
if (sources.some((source) => changedAt(source) > changedAt('dist/.built'))) {
  console.error('Compiling...');
  npm('run --silent build');
  writeFileSync('dist/.built', '');
}
