import { z } from 'zod';
import { damaged, notFound, quoted } from '../../../src/common/errors.js';
import { ClusterError } from './failure.js';
import type { Link } from './link.js';
import type { Login } from './login.js';
import { checkReply, NAMED, type Named, parseReply } from './replies.js';

const PAGE_SIZE = 1000;
const MOST_PAGES = 1000;

/** Lists are bare arrays before Hydrolix 5.4. */
const PAGE = z.union([
  z.array(z.unknown()).transform((results) => ({ results, num_pages: 1 })),
  z.object({ results: z.array(z.unknown()), num_pages: z.number() }),
]);

export interface Project {
  readonly name: string;
  /** Paths of the API, which end in a slash. */
  readonly org: string;
  readonly path: string;
}

export const pathOf = (parent: string, kind: string, uuid: string): string =>
  `${parent}${kind}/${encodeURIComponent(uuid)}/`;

export function hasHttpStatus(error: unknown, ...statuses: number[]): boolean {
  return error instanceof ClusterError && statuses.includes(error.httpStatus);
}

/** Hydrolix's configuration API. */
export class ConfigApi {
  constructor(
    private readonly link: Link,
    private readonly login: Login,
    private readonly org: string | undefined,
  ) {}

  async get<Reply>(path: string, schema: z.ZodType<Reply>, signal: AbortSignal): Promise<Reply> {
    const url = new URL(path, this.link.addresses.api);
    return parseReply(schema, await this.#text(url, signal), url);
  }

  async version(signal: AbortSignal): Promise<string> {
    return (await this.#text(this.link.addresses.version, signal)).trim();
  }

  /** Counts the pages itself: following a `next` link could send the token elsewhere. */
  async list<Item>(path: string, item: z.ZodType<Item>, signal: AbortSignal): Promise<Item[]> {
    const items: unknown[] = [];
    for (let page = 1, pages = 1; page <= pages; page++) {
      const reply = await this.get(`${path}?page=${page}&page_size=${PAGE_SIZE}`, PAGE, signal);
      for (const result of reply.results) items.push(result);
      pages = reply.num_pages;
      if (pages > MOST_PAGES) throw damaged(`Hydrolix's list ${path} has more than ${MOST_PAGES} pages`);
    }
    return checkReply(z.array(item), items, path);
  }

  async projects(signal: AbortSignal): Promise<Project[]> {
    const lists = (await this.#orgs(signal)).map(async (uuid) => {
      const org = pathOf('', 'orgs', uuid);
      const projects = await this.list(`${org}projects/`, NAMED, signal);
      return projects.map((project) => ({ name: project.name, org, path: pathOf(org, 'projects', project.uuid) }));
    });
    return (await Promise.all(lists)).flat();
  }

  #text(url: URL, signal: AbortSignal): Promise<string> {
    return this.login.run(signal, ({ token }) => this.link.text(url, { authorization: `Bearer ${token}` }, signal));
  }

  async #orgs(signal: AbortSignal): Promise<string[]> {
    const { org } = this;
    // Some roles may not list organisations.
    if (org !== undefined && z.guid().safeParse(org).success) return [org];
    const given = await this.login.run(signal, ({ orgs }) => Promise.resolve(orgs));
    const all: readonly Named[] = given?.length ? given : await this.list('orgs/', NAMED, signal);
    const chosen = all.filter(({ name }) => name === (org ?? name));
    if (org !== undefined && chosen.length === 0) throw notFound(`Hydrolix has no organisation ${quoted(org)}`);
    return chosen.map(({ uuid }) => uuid);
  }
}
