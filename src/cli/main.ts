import { parseArgs } from 'node:util';
import { codeOf, messageOf, quoted } from '../common/errors.js';
import { didYouMean } from '../common/names.js';
import { VERSION } from '../common/package.js';
import { ConfigError, DEFAULT_HOST, DEFAULT_PORT } from '../config/config.js';
import { printableLines } from './printable.js';

const HELP = `Jetway: one Arrow Flight SQL endpoint for Druid, Exasol, HPCC, Hydrolix, Phoenix and Parquet

Usage:
  jetway serve [--config FILE] [--data DIR] [--host H] [--port N]
      Serve the configured catalogs, or else the Parquet tables in DIR (./jetway-data) and an embedded Druid catalog.
      Listens on ${DEFAULT_HOST}:${DEFAULT_PORT}; port 0 picks a free one.
  jetway demo [--serve] [--port N]
      Show a pruned parallel read and a Druid write on sample data. With --serve, go on serving it.
  jetway query [SQL] [--url URL] [--format table|csv|json|arrow|parquet] [--output FILE]
      Run SQL, given as an argument or on stdin, on a server (grpc://${DEFAULT_HOST}:${DEFAULT_PORT}). Without SQL, a shell.
      --user NAME            Log in, with the password from JETWAY_PASSWORD, --password or the prompt
      --token TOKEN          Log in with a token; better, set JETWAY_TOKEN
      --tls-roots FILE       Trust this authority for a grpc+tls:// URL
      --tls-cert FILE --tls-key FILE
                             Show this certificate, for mutual TLS
      --option NAME=VALUE    Set an option, such as jetway.max_endpoints=8; repeat it for more
      --spreadsheet-safe     CSV whose text no spreadsheet takes for a formula
  jetway check [--config FILE] [--data DIR]
      Check the file, then contact each catalog and say what works and what to change. Writes nothing.
  jetway hash-password
      Read a password on stdin, and print its password_hash.
  jetway --help | --version
`;

const TEXT = { type: 'string' } as const;

/** Each command loads its own code, so that --help answers at once. */
const COMMANDS: Readonly<Record<string, (args: string[]) => Promise<void>>> = {
  async serve(args) {
    const { values } = parseArgs({ args, options: { config: TEXT, data: TEXT, host: TEXT, port: TEXT } });
    const port = portOf(values.port);
    await (await import('./serve.js')).serve({ ...values, port });
  },
  async demo(args) {
    const { values } = parseArgs({ args, options: { serve: { type: 'boolean' }, port: TEXT } });
    const port = portOf(values.port) ?? (values.serve ? DEFAULT_PORT : 0);
    await (await import('./demo.js')).demo(port, values.serve ?? false);
  },
  async query(args) {
    const { values, positionals } = parseArgs({
      // SQL that starts with a comment is no flag.
      args: args.map((arg) => (/^--(?![\w-]+=).*\s/s.test(arg) ? ` ${arg}` : arg)),
      allowPositionals: true,
      options: {
        ...{ url: TEXT, format: TEXT, output: TEXT, user: TEXT, password: TEXT, token: TEXT },
        ...{ 'tls-roots': TEXT, 'tls-cert': TEXT, 'tls-key': TEXT },
        option: { type: 'string', multiple: true },
        'spreadsheet-safe': { type: 'boolean' },
      },
    });
    if (positionals.length > 1) throw new ConfigError('Give the SQL as one argument, in quotes');
    await (await import('./query/query.js')).query(positionals[0], values);
  },
  async check(args) {
    const { values } = parseArgs({ args, options: { config: TEXT, data: TEXT } });
    await (await import('./check/check.js')).check(values);
  },
  async 'hash-password'(args) {
    // The parser's own message would repeat the argument, which is likely the password.
    if (args.length > 0) throw new ConfigError('hash-password takes no arguments: give the password on stdin');
    await (await import('./password.js')).printPasswordHash();
  },
};

/** Returns the exit status: 0, 1 for a failure, or 2 for bad usage or configuration. */
export async function main(argv: readonly string[]): Promise<number> {
  const [name, ...args] = argv;
  if (name === undefined) {
    process.stderr.write(HELP);
    return 2;
  }
  try {
    if (name === 'help' || argv.includes('--help') || argv.includes('-h')) process.stdout.write(HELP);
    else if (argv.includes('--version')) process.stdout.write(`${VERSION}\n`);
    else if (Object.hasOwn(COMMANDS, name)) await COMMANDS[name]!(args);
    else
      throw new ConfigError(
        `Unknown command ${quoted(name)}${didYouMean(name, Object.keys(COMMANDS)) || '. See jetway --help'}`,
      );
    return 0;
  } catch (error) {
    process.stderr.write(`jetway: ${printableLines(messageOf(error))}\n`);
    return error instanceof ConfigError || codeOf(error)?.startsWith('ERR_PARSE_ARGS') ? 2 : 1;
  }
}

function portOf(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (!/^\d+$/.test(text) || Number(text) > 65535)
    throw new ConfigError(`--port must be from 0 to 65535, not ${quoted(text)}`);
  return Number(text);
}
