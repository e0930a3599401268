import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { hydrolixType } from '../../../connectors/hydrolix/index.js';
import { FlightSqlClient } from '../../../flight/client.js';
import type { Field } from '../../../src/columns/data-type.js';
import { createLog } from '../../../src/common/log.js';
import { loadConfig } from '../../../src/config/load-config.js';
import type { Services } from '../../../src/contract/connector-type.js';
import type { Options } from '../../../src/contract/context.js';
import type { Predicate } from '../../../src/predicate/predicate.js';
import { CONNECTOR_TYPES } from '../../../src/server/connector-types.js';
import { startServer } from '../../../src/server/server.js';
import { Driver } from '../../contract/driver.js';
import { Cluster, type Project } from '../../simulators/hydrolix/cluster.js';
import { Engine } from '../../simulators/hydrolix/engine.js';
import { type Behaviour, Front } from '../../simulators/hydrolix/front.js';
import { readQuery } from '../../support/read-query.js';
import { contextOf, createServices } from '../../support/services.js';

export const engine = new Engine();
export const services = createServices();
export const SCALE = Number(process.env.JETWAY_TEST_SCALE ?? 1);

export const PATHS = ['Arrow', 'JSON', 'hdx_reader'] as const;
export type Path = (typeof PATHS)[number];

let projects = 0;

/** A cluster with one empty project. */
export function newCluster(name = `project${++projects}`) {
  const cluster = new Cluster(engine);
  return { cluster, project: cluster.addProject(name) };
}

/** A front for as long as the test. The JSON path is reached as in real life: the head refuses Arrow. */
export async function startFront(cluster: Cluster, path: Path, behaviour: Partial<Behaviour> = {}) {
  const front = await Front.start(cluster, { arrow: path === 'JSON' ? 'refused' : 'sent', blockRows: 2, ...behaviour });
  onTestFinished(() => front.close());
  const reader = path === 'hdx_reader' ? front.readerSettings : {};
  return { front, settings: { ...front.settings, ...reader, default_project: cluster.projects[0]!.name } };
}

export function openConnector(settings: object, given: Services = services) {
  return hydrolixType.open(hydrolixType.settings.parse(settings), {}, given);
}

/** Gives every call the same options. */
class DriverWithOptions extends Driver {
  options: Options = {};

  override split(...[scan]: Parameters<Driver['split']>) {
    return this.connector.splitter.split(scan, contextOf(this.options));
  }

  count(table: string, filter?: Predicate) {
    return this.connector.aggregator!.count(this.scanOf(table, [], filter), contextOf(this.options));
  }

  extremes(table: string, column: Field, filter?: Predicate) {
    return this.connector.aggregator!.extremes!(this.scanOf(table, [column], filter), contextOf(this.options));
  }
}

/** A front and a connector that last as long as the test. */
export async function connect(cluster: Cluster, path: Path, behaviour: Partial<Behaviour> = {}, more: object = {}) {
  const { front, settings } = await startFront(cluster, path, behaviour);
  const driver = new DriverWithOptions(openConnector({ ...settings, ...more }));
  onTestFinished(() => driver.connector.close());
  return { front, driver, connector: driver.connector };
}

/** Jetway on a real port for as long as the test, with these catalogs of the type hydrolix. */
export async function startJetway(settings: Record<string, object>, headers: Options = {}) {
  const config = join(services.newDirectory(), 'jetway.json');
  const catalogs = Object.entries(settings).map(([name, own]) => [name, { type: 'hydrolix', ...own }]);
  writeFileSync(config, JSON.stringify({ catalogs: Object.fromEntries(catalogs) }));
  const server = await startServer(await loadConfig({ config, port: 0 }, CONNECTOR_TYPES), createLog('silent'));
  const client = new FlightSqlClient(server.url, headers);
  const query = (sql: string) => readQuery(client, sql);
  onTestFinished(() => {
    client.close();
    return server.close();
  });
  return { client, query, rows: async (sql: string) => (await query(sql)).rows };
}

/** A table `t` of the ids from 0, a second apart, in one partition. */
export function addNumbers(project: Project, rows: number, name = 't') {
  const select = `SELECT toDateTime(1700000000 + number), number, 'row ' || toString(number) FROM numbers(${rows})`;
  return project.addTable(name, { columns: { ts: 'datetime64', id: 'int64', word: 'string' } }, select);
}
