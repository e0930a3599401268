import { invalid, quoted } from '../../../../src/common/errors.js';
import type { Access } from '../esp/access.js';
import type { Settings } from '../../settings.js';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** `host`, `host:port` or `[IPv6]:port`. */
export function parseAddress(text: string): { host: string; port?: number } | undefined {
  const [, name, bracketed, port] = /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::([1-9]\d{0,4}))?$/i.exec(text) ?? [];
  const host = name ?? bracketed;
  if (host === undefined || Number(port) > 65_535) return undefined;
  return port ? { host, port: Number(port) } : { host };
}

/** ESP may append the port that the cluster uses among its own nodes. */
export const hostName = (host: string): string => parseAddress(host)?.host ?? host;

/** Where to dial a host that ESP names. */
export function addressOf(host: string, { hosts, port }: Access, remap: Settings['remap']): Address {
  if (!remap) return { host: hostName(host), port };
  if (remap.hosts) {
    const name = hostName(host);
    if (Object.hasOwn(remap.hosts, name)) return { port, ...parseAddress(remap.hosts[name]!)! };
    throw invalid(`The catalog's remap.hosts has no entry for the HPCC node ${quoted(name)}`);
  }
  if (hosts.length > remap.nodes!) {
    throw invalid(`The file is on ${hosts.length} HPCC nodes, and the catalog's remap has only ${remap.nodes!}`);
  }
  // As text, so .10 comes before .2: gateways that were set up for the Java connector rely on that order.
  const position = hosts.toSorted().indexOf(host);
  if (remap.address !== undefined) return { host: remap.address, port: remap.first_port! + position };
  const number = remap.first_address!.split('.').reduce((sum, byte) => sum * 256 + Number(byte), 0) + position;
  if (number >= 2 ** 32) throw invalid("The addresses of the catalog's remap run past 255.255.255.255");
  return { host: [24, 16, 8, 0].map((shift) => (number >>> shift) & 0xff).join('.'), port };
}
