import { buffer } from 'node:stream/consumers';
import { FlightSqlClient } from '../../../flight/client.js';
import { quoted } from '../../common/errors.js';
import { basicLogin } from '../../common/http.js';
import { decodeText, readText } from '../../config/config-file.js';
import { ConfigError, DEFAULT_HOST, DEFAULT_PORT } from '../../config/config.js';
import { isOurOption } from '../../contract/options.js';
import { askHidden } from '../password.js';
import { stopSignal } from '../stop-signal.js';
import { FORMATS, type FormatName, isBinary } from './formats.js';
import { type Output, runStatements } from './run.js';
import { returnsRows, statementsOf } from './script.js';
import { shell } from './shell.js';

type TextFlag = 'url' | 'format' | 'output' | 'user' | 'password' | 'token' | 'tls-roots' | 'tls-cert' | 'tls-key';

export interface QueryFlags extends Readonly<Partial<Record<TextFlag, string>>> {
  readonly option?: readonly string[];
  readonly 'spreadsheet-safe'?: boolean;
}

export async function query(sql: string | undefined, flags: QueryFlags): Promise<void> {
  const output = outputOf(flags);
  const isShell = sql === undefined && process.stdin.isTTY;
  if (isShell && (output.file !== undefined || isBinary(output.format))) {
    throw new ConfigError('Give the SQL as an argument, or on stdin');
  }
  const statements = isShell ? [] : statementsOf(sql ?? decodeText(await buffer(process.stdin), 'stdin'));
  if (output.format !== 'table' && statements.slice(0, -1).some(returnsRows)) {
    throw new ConfigError(`With --format ${output.format}, only the last statement may be a query`);
  }
  const client = await connect(flags);
  process.stdout.on('error', () => undefined); // Each write reports its own.
  try {
    await (isShell ? shell(client, output) : runStatements(client, statements, output, stopSignal()));
  } finally {
    client.close();
  }
}

function outputOf({ format = 'table', output: file, 'spreadsheet-safe': spreadsheetSafe = false }: QueryFlags): Output {
  if (!Object.hasOwn(FORMATS, format)) {
    throw new ConfigError(`--format must be one of ${Object.keys(FORMATS).join(', ')}, not ${quoted(format)}`);
  }
  if (spreadsheetSafe && format !== 'csv') throw new ConfigError('--spreadsheet-safe needs --format csv');
  if (isBinary(format as FormatName) && file === undefined && process.stdout.isTTY) {
    throw new ConfigError(`--format ${format} is not text: give --output FILE, or a pipe`);
  }
  return { format: format as FormatName, spreadsheetSafe, file };
}

async function connect(flags: QueryFlags): Promise<FlightSqlClient> {
  const { url = process.env.JETWAY_URL ?? `grpc://${DEFAULT_HOST}:${DEFAULT_PORT}` } = flags;
  if (!/^grpc(\+tcp|\+tls)?:\/\/[^/@]+:\d+\/?$/.test(url)) {
    throw new ConfigError('--url must look like grpc://HOST:PORT or grpc+tls://HOST:PORT');
  }
  const [roots, cert, key] = [flags['tls-roots'], flags['tls-cert'], flags['tls-key']].map(
    (file) => file && readText(file),
  );
  if ((roots ?? cert ?? key) !== undefined && !url.startsWith('grpc+tls')) {
    throw new ConfigError('The --tls flags need a --url that starts with grpc+tls://');
  }
  if ((cert === undefined) !== (key === undefined)) throw new ConfigError('Give --tls-cert and --tls-key together');
  const options = (flags.option ?? []).map((option): [string, string] => {
    const [, name = '', value = ''] = /^([^=]+)=(.*)$/s.exec(option) ?? [];
    if (!isOurOption(name)) throw new ConfigError('--option must look like jetway.max_endpoints=8');
    return [name, value];
  });
  const authorization = await authorizationOf(flags);
  return new FlightSqlClient(
    url,
    { ...Object.fromEntries(options), ...(authorization && { authorization }) },
    { roots, cert, key },
  );
}

async function authorizationOf(flags: QueryFlags): Promise<string | undefined> {
  const { env } = process;
  if (flags.token !== undefined && flags.user !== undefined) throw new ConfigError('Give --user or --token, not both');
  const token = flags.user === undefined ? (flags.token ?? env.JETWAY_TOKEN) : undefined;
  if (token) return `Bearer ${token.trim().replace(/^Bearer /, '')}`;
  const user = flags.user ?? env.JETWAY_USER;
  if (user === undefined && flags.password !== undefined) throw new ConfigError('--password needs --user');
  if (user === undefined) return undefined;
  const password =
    flags.password ?? env.JETWAY_PASSWORD ?? (process.stdin.isTTY ? await askHidden('Password: ') : undefined);
  if (password === undefined) throw new ConfigError('Give the password in JETWAY_PASSWORD');
  return basicLogin(user, password);
}
