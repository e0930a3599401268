import { JetwayError, quoted } from '../../../src/common/errors.js';
import type { Context } from '../../../src/contract/context.js';
import { LostSession } from './failure.js';
import { IdleSessions } from './idle-sessions.js';
import type { QueryServers } from './query-servers.js';
import type { Session } from './session.js';
import { type PhoenixOptions, readOptions } from '../options.js';
import type { Settings } from '../settings.js';

export type Purpose = 'read' | 'write';

/** How often work that is safe to repeat is tried. */
export const ATTEMPTS = 3;

/** Opens connections with the properties that the catalog and a call ask for. */
export class Sessions {
  readonly #idle = new IdleSessions();

  constructor(
    private readonly servers: QueryServers,
    private readonly settings: Settings,
    private readonly defaults: PhoenixOptions,
  ) {}

  async open(context: Context, purpose: Purpose): Promise<Session> {
    context.signal.throwIfAborted();
    const properties = this.#properties(readOptions(context.options), purpose);
    const idle = purpose === 'read' ? await this.#idle.take(JSON.stringify(properties), context.signal) : undefined;
    return idle ?? this.servers.connect(properties, context.signal);
  }

  /** In place of closing a connection that has read all that it asked for. */
  keep(session: Session): void {
    this.#idle.keep(session);
  }

  async once<Result>(context: Context, purpose: Purpose, work: (session: Session) => Promise<Result>): Promise<Result> {
    const session = await this.open(context, purpose);
    const result = await work(session).catch((error: unknown) => {
      session.close();
      throw error;
    });
    if (purpose === 'read') this.keep(session);
    else session.close();
    return result;
  }

  /** Starts again on another connection if this one is lost, so `work` must be safe to repeat. */
  async run<Result>(context: Context, purpose: Purpose, work: (session: Session) => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.once(context, purpose, work);
      } catch (error) {
        if (!(error instanceof LostSession) || attempt === ATTEMPTS) throw error;
      }
    }
  }

  #properties({ configs, tenant, readTimestamp }: PhoenixOptions, purpose: Purpose): Record<string, string> {
    const { properties: fixed = {}, allowed_configs: allowed = [] } = this.settings;
    for (const [name, value] of configs) {
      const matches = (rule: string): boolean =>
        rule.endsWith('*') ? name.startsWith(rule.slice(0, -1)) : rule === name;
      if (this.defaults.configs.get(name) === value || allowed.some(matches)) continue;
      throw denied(`phoenix.configs may not set ${quoted(name)}: it is not among this catalog's allowed_configs`);
    }
    const all = new Map([...Object.entries(fixed), ...this.defaults.configs, ...configs]);
    if (tenant !== undefined) all.set('TenantId', tenant);
    if (fixed.TenantId !== undefined && all.get('TenantId') !== fixed.TenantId) {
      throw denied("This catalog's properties fix the tenant, so a call cannot choose another");
    }
    if (readTimestamp !== undefined) all.set('CurrentSCN', String(readTimestamp));
    if (purpose === 'write') all.delete('CurrentSCN');
    // Otherwise UPDATE STATISTICS returns before there are any.
    return { 'phoenix.update.stats.command.async': 'false', ...Object.fromEntries(all) };
  }
}

const denied = (message: string): JetwayError => new JetwayError('PERMISSION_DENIED', message);
