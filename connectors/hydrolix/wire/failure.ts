import { JetwayError, type Status } from '../../../src/common/errors.js';
import { redactor } from '../../../src/common/redact.js';

const LONGEST_MESSAGE = 2000;
/** ClickHouse's own two spellings, or the start of Hydrolix's JSON. */
const EXCEPTION = /(?:Code: \d+[.,] (?:[^\r\n]{0,40}Exception|type: )|(?<=\{\s?"error":\s?"))[^\r\n]+/g;
const [TIMEOUT, ACCESS_DENIED, AUTHENTICATION_FAILED] = [159, 497, 516];
/** Too many queries, and the ways in which a head loses a peer. */
const PASSING_CODES = [202, 209, 210, 279];

/** The cluster's limits on one query, and what gets a scan below them. */
const LIMITS: readonly (readonly [RegExp, string])[] = [
  [/^Code: 396\b|hdx_query_max_result_|Maximum number of (rows|partitions)/, 'A lower hydrolix.slice_rows may help'],
  [/Maximum time range exceeded/, "Set hydrolix.slice_seconds below the cluster's hdx_query_max_timerange_sec"],
];

/** What the cluster said when it refused or failed. */
export class ClusterError extends JetwayError {
  readonly rejectsToken: boolean;
  readonly exceedsLimit: boolean;

  constructor(
    said: string,
    readonly httpStatus: number,
    secrets: readonly string[],
  ) {
    const code = Number(/Code: (\d+)/.exec(said)?.[1]);
    const rejectsToken = httpStatus === 401 || code === AUTHENTICATION_FAILED;
    const advice = LIMITS.find(([pattern]) => pattern.test(said))?.[1];
    const status = rejectsToken ? 'PERMISSION_DENIED' : statusOf(said, code, httpStatus);
    super(status, `Hydrolix: ${without(secrets, said).slice(0, LONGEST_MESSAGE)}${advice ? `. ${advice}` : ''}`);
    this.rejectsToken = rejectsToken;
    this.exceedsLimit = advice !== undefined;
  }
}

/** The cluster, a proxy or hdx_reader may repeat what it was given, however short. */
export const without = (secrets: readonly string[], text: string): string => redactor(secrets, 1)(text);

/** Never UNAUTHENTICATED, which would tell the client that its own login to Jetway is wrong. */
function statusOf(said: string, code: number, httpStatus: number): Status {
  if (code === ACCESS_DENIED || httpStatus === 403) return 'PERMISSION_DENIED';
  if (PASSING_CODES.includes(code) || /CatalogError.*timeout/s.test(said)) return 'UNAVAILABLE';
  if (code === TIMEOUT) return 'DEADLINE_EXCEEDED';
  return Number.isNaN(code) && (httpStatus === 429 || httpStatus >= 500) ? 'UNAVAILABLE' : 'INVALID_ARGUMENT';
}

/** The message of a reply whose status is a failure: JSON from Hydrolix, or text from ClickHouse or a proxy. */
export function messageOfBody(body: string, httpStatus: number): string {
  const { error, detail, exception } = objectOf(body) ?? {};
  const said = [error, detail, exception].find((part) => typeof part === 'string') ?? body;
  return /Code: \d+/.test(said) ? said.trim() : `${said.replace(/\s+/g, ' ').trim()} (HTTP ${httpStatus})`.trimStart();
}

/** The error that the head wrote into a reply after status 200, if the text holds one. */
export function exceptionIn(text: string): string | undefined {
  // Rows of logs can quote such errors too, but those come first.
  return text
    .match(EXCEPTION)
    ?.at(-1)
    ?.replace(/"(\s*,\s*"query".*|\s*\}?)$/, '');
}

export function objectOf(json: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(json);
    return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}
