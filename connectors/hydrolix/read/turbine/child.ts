import { type ChildProcessByStdio, spawn } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { codeOf, invalid, messageOf } from '../../../../src/common/errors.js';

const MOST_STDERR = 2 ** 14;
/** The server's environment holds other catalogs' passwords. */
const PASSED_VARIABLES = /^(PATH|LD_LIBRARY_PATH|SSL_CERT_(FILE|DIR)|(HTTPS?|NO)_PROXY)$/i;
/** Its input ends when the server does, even by SIGKILL. The last line names the group that is then still running. */
const WATCHDOG =
  'while read -r line; do group=$line; done; [ -z "$group" ] || kill -s KILL -- "-$group"; rm -rf -- "$1"';

export interface Exit {
  readonly code: number | null;
  readonly signal: string | null;
  /** Its last lines. */
  readonly stderr: string;
}

/** A process in a group of its own, which cannot outlive the server. */
export class Child {
  readonly stdout: Readable;
  /** Settles once it has ended and its output is read. Fails if it could not start. */
  readonly exit: Promise<Exit>;
  readonly #process: ChildProcessByStdio<null, Readable, Readable>;
  readonly #watchdog: ChildProcessByStdio<Writable, null, null>;
  readonly #watchdogGone: Promise<unknown>;
  #killed = false;

  constructor(command: string, args: readonly string[], folder: string) {
    const passed = Object.entries(process.env).filter(([name]) => PASSED_VARIABLES.test(name));
    const options = { detached: true, cwd: folder, env: { ...Object.fromEntries(passed), TZ: 'UTC', TMPDIR: folder } };
    this.#watchdog = spawn('/bin/sh', ['-c', WATCHDOG, 'sh', folder], {
      ...options,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.#watchdogGone = new Promise((resolve) => this.#watchdog.on('error', resolve).on('exit', resolve));
    this.#watchdog.stdin.on('error', () => undefined);
    try {
      this.#process = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
    } catch (error) {
      this.#watchdog.kill('SIGKILL');
      throw cannotStart(error);
    }
    this.#watchdog.stdin.write(`${this.#process.pid ?? ''}\n`);
    this.stdout = this.#process.stdout;
    let stderr = '';
    this.#process.stderr
      .setEncoding('utf8')
      .on('data', (text: string) => (stderr = (stderr + text).slice(-MOST_STDERR)));
    // What it started would keep its output open, and later the group's number may be another's.
    this.#process.on('exit', () => this.#killGroup());
    this.exit = new Promise((resolve, reject) => {
      this.#process.on('error', (error) => reject(cannotStart(error)));
      this.#process.on('close', (code, signal) => resolve({ code, signal, stderr }));
    });
    this.exit.catch(() => undefined);
  }

  async stop(): Promise<void> {
    this.#killGroup();
    this.#process.stdout.destroy();
    this.#process.stderr.destroy();
    await this.exit.catch(() => undefined);
    this.#watchdog.kill('SIGKILL');
    await this.#watchdogGone;
  }

  #killGroup(): void {
    const { pid } = this.#process;
    if (this.#killed || pid === undefined) return;
    this.#killed = true;
    try {
      process.kill(-pid, 'SIGKILL');
    } catch {
      // The group has ended by itself.
    }
    this.#watchdog.stdin.write('\n');
  }
}

function cannotStart(error: unknown): Error {
  if (codeOf(error) === 'E2BIG') return invalid("The columns do not fit hdx_reader's command line: select fewer");
  return invalid(`The catalog's turbine_cmd cannot be started: ${messageOf(error)}`);
}
