import { randomInt } from 'node:crypto';
import { lookup } from 'node:dns/promises';
import { controllerUnder } from '../../../src/common/abort.js';
import { hasStatus, messageOf, unavailable } from '../../../src/common/errors.js';
import { readTlsFiles } from '../../../src/contract/settings.js';
import type { Settings } from '../settings.js';
import type { Channel } from './channel.js';
import { dial, type Dialling, hostAndPort, type Node } from './dial.js';
import { ExasolError } from './failure.js';
import { type ClusterFacts, logIn } from './login.js';

/** How long addresses are kept, and how long a node that failed is tried last. */
const MEMORY_MILLISECONDS = 30_000;
const SHOWN_FAILURES = 4;

export interface Connection {
  readonly channel: Channel;
  readonly facts: ClusterFacts;
}

/** The configured nodes, and the way around those that are down. */
export class Cluster {
  readonly connectSeconds: number;
  readonly #dialling: Dialling;
  readonly #failedAt = new Map<string, number>();
  /** So that replicas do not all start on the first node. */
  readonly #offset = randomInt(2 ** 16);
  #turn = 0;
  #resolved: { readonly nodes: Promise<Node[]>; readonly at: number } | undefined;

  constructor(
    private readonly settings: Settings,
    baseDirectory: string,
  ) {
    this.connectSeconds = settings.connect_timeout_seconds ?? 10;
    const { ca } = readTlsFiles(settings.tls, baseDirectory);
    this.#dialling = { ca, silenceSeconds: settings.timeout_seconds ?? 120 };
  }

  /** Every node, in the order to try them. Consecutive places start on different nodes. */
  async nodesFor(place = this.#turn++): Promise<Node[]> {
    const now = performance.now();
    if (!this.#resolved || now - this.#resolved.at > MEMORY_MILLISECONDS) {
      this.#resolved = { nodes: this.#resolve(), at: now };
    }
    const nodes = await this.#resolved.nodes;
    const down = nodes.filter(({ label }) => now - (this.#failedAt.get(label) ?? -Infinity) < MEMORY_MILLISECONDS);
    const up = nodes.filter((node) => !down.includes(node));
    const first = (place + this.#offset) % Math.max(up.length, 1);
    return [...up.slice(first), ...up.slice(0, first), ...down];
  }

  /** Logs in on the first of the nodes that answers. */
  async connect(nodes: readonly Node[], signal: AbortSignal): Promise<Connection> {
    const failures: string[] = [];
    for (const node of nodes) {
      try {
        const connection = await this.#connect(node, signal);
        this.#failedAt.delete(node.label);
        return connection;
      } catch (error) {
        signal.throwIfAborted();
        // Every node would refuse alike, and repeated wrong passwords lock the account.
        if (error instanceof ExasolError ? error.status !== 'UNAVAILABLE' : hasStatus(error, 'INVALID_ARGUMENT')) {
          throw error;
        }
        this.#failedAt.set(node.label, performance.now());
        failures.push(`${node.label}: ${messageOf(error)}`);
      }
    }
    this.#resolved = undefined;
    throw unavailable(`No Exasol node can be reached. ${failures.slice(0, SHOWN_FAILURES).join('; ')}`);
  }

  async #connect(node: Node, callSignal: AbortSignal): Promise<Connection> {
    const controller = controllerUnder(callSignal);
    const { signal } = controller;
    const late = unavailable(`no login within ${this.connectSeconds} seconds`);
    const timer = setTimeout(() => controller.abort(late), this.connectSeconds * 1000);
    let channel: Channel | undefined;
    signal.addEventListener('abort', () => channel?.cut('the login failed'));
    try {
      channel = await dial(node, this.#dialling, signal);
      const connection = { channel, facts: await logIn(channel, this.settings) };
      channel = undefined;
      return connection;
    } catch (error) {
      signal.throwIfAborted();
      throw error;
    } finally {
      clearTimeout(timer);
      controller.abort();
    }
  }

  /** One name may stand for every node. A name that does not resolve stays, so that its failure is reported. */
  async #resolve(): Promise<Node[]> {
    const { url, tls } = this.settings;
    const hosts = url.map(async (host) => {
      const found = await lookup(host.name, { all: true }).catch(() => [{ address: host.name }]);
      const fingerprint = host.fingerprint ?? tls?.fingerprint;
      const addresses = found.map(({ address }) => address).sort();
      return addresses.map((address) => ({ ...host, fingerprint, address, label: hostAndPort(address, host.port) }));
    });
    return (await Promise.all(hosts)).flat();
  }
}
