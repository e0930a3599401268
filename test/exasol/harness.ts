import { afterAll, expect, onTestFinished, vi } from 'vitest';
import { exasolType } from '../../connectors/exasol/index.js';
import type { Field } from '../../src/columns/data-type.js';
import type { Services } from '../../src/contract/connector-type.js';
import type { Connector, Scan } from '../../src/contract/connector.js';
import type { Options } from '../../src/contract/context.js';
import { Driver } from '../contract/driver.js';
import { Simulator, type SimulatorOptions } from '../simulators/exasol/simulator.js';
import { contextOf, createServices } from '../support/services.js';

/** A cluster whose administrator has changed every format, and that sends rows in no order and in short replies. */
export const AWKWARD: SimulatorOptions = {
  formats: {
    NLS_DATE_FORMAT: 'DD.MM.YYYY',
    NLS_TIMESTAMP_FORMAT: 'DD.MM.YYYY HH24:MI:SS.FF3',
    NLS_NUMERIC_CHARACTERS: ',.',
    TIME_ZONE: 'ASIA/KATHMANDU',
    HASHTYPE_FORMAT: 'UUID',
    DEFAULT_LIKE_ESCAPE_CHARACTER: 'a',
  },
  unordered: true,
  mostFetchBytes: 4000,
  remembers: 10_000,
};

export const services = createServices(1);
afterAll(() => services.close());

/** With an empty schema `S`. It ends with the test. */
export async function startCluster(options: SimulatorOptions = {}): Promise<Simulator> {
  const simulator = await Simulator.start({ ...AWKWARD, ...options });
  onTestFinished(() => simulator.close());
  await simulator.sql('CREATE SCHEMA S');
  return simulator;
}

/** `options` are those of every call. */
export function openConnector(
  simulator: Simulator,
  options: Options = {},
  settings: object = {},
  given: Services = services,
): Connector {
  const parsed = exasolType.settings.parse({ ...simulator.settings, schema: 'S', ...settings });
  const connector = exasolType.open(parsed, {}, given);
  const { catalog, splitter, reader } = connector;
  const [describe, split, read] = [
    catalog.describe.bind(catalog),
    splitter.split.bind(splitter),
    reader.read.bind(reader),
  ];
  catalog.describe = (name, context) => describe(name, { ...context, options });
  splitter.split = (scan, context) => split(scan, { ...context, options });
  reader.read = (scan, detail, context) => read(scan, detail, { ...context, options });
  return connector;
}

export class ExasolDriver extends Driver {
  async scanAll(table: string): Promise<Scan> {
    return this.scanOf(table, (await this.describe(table))!.fields);
  }

  async field(table: string, column: string): Promise<Field> {
    return (await this.describe(table))!.fields.find(({ name }) => name === column)!;
  }

  /** The batches of a table's first split. */
  async open(table: string, signal?: AbortSignal) {
    const scan = await this.scanAll(table);
    const { detail } = (await this.split(scan)).kept[0]!;
    return this.connector.reader.read(scan, detail, contextOf({}, signal))[Symbol.asyncIterator]();
  }

  execute(statement: string, signal?: AbortSignal) {
    return this.connector.native!.execute(statement, contextOf({}, signal));
  }

  identify() {
    return this.connector.catalog.identify!(contextOf());
  }
}

/** One server's connector. Options are given without their prefix. */
export function openDriver(
  simulator: Simulator,
  options: Options = {},
  settings: object = {},
  given?: Services,
): ExasolDriver {
  const prefixed = Object.fromEntries(Object.entries(options).map(([name, value]) => [`exasol.${name}`, value]));
  const driver = new ExasolDriver(openConnector(simulator, prefixed, settings, given), prefixed);
  onTestFinished(() => driver.connector.close());
  return driver;
}

/** A table `T` whose `ID` runs from 1. */
export const numbersTable = (rows: number, key = 'PRIMARY KEY') => [
  `CREATE TABLE S.T (ID INT ${key}, LABEL VARCHAR(20))`,
  `INSERT INTO S.T SELECT N, 'row ' || N FROM VALUES BETWEEN 1 AND ${rows} AS V (N)`,
];

export const statementsOf = (simulator: Simulator, pattern: RegExp) =>
  simulator.requests.flatMap(({ sqlText = '' }) => (pattern.test(sqlText) ? [sqlText] : []));

/** Staging tables included. */
export const tablesOf = async (simulator: Simulator) =>
  (await simulator.sql('SELECT TABLE_NAME FROM EXA_ALL_TABLES ORDER BY 1')).flat();

export const failure = (status: string, message: RegExp) => ({ status, message: expect.stringMatching(message) });

export const eventually = (check: () => void) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
