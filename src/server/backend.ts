import type * as flight from '../../flight/backend.js';
import { Access } from '../access/access.js';
import type { Users } from '../access/users.js';
import type { Call } from '../catalog/call.js';
import { type Catalogs, contextOf, type Location } from '../catalog/catalogs.js';
import type { Batch } from '../columns/column.js';
import { type DataType, type Field, INT64, mapLeafTypes, NULL, sameType } from '../columns/data-type.js';
import { invalid, quoted } from '../common/errors.js';
import type { ConnectorType } from '../contract/connector-type.js';
import { callOptions, isOurOption } from '../contract/options.js';
import type { Engine } from '../engine/engine.js';
import { partsOf } from '../planner/endpoints.js';
import { Executor } from '../planner/executor.js';
import { Planner } from '../planner/planner.js';
import { decodePart, type Job, type Part } from '../planner/work.js';
import { ALWAYS } from '../predicate/predicate.js';
import type { Admission } from '../scan/admission.js';
import type { ScanMemory } from '../scan/scan-memory.js';
import { parseScript, parseSingle } from '../sql/parse.js';
import { isChange } from '../sql/statement.js';
import { Changes } from '../statements/changes.js';
import { Queries } from '../statements/queries.js';
import { Questions } from '../statements/questions.js';
import { checkParameterCount, ONCE, parameterRows } from '../statements/rows.js';
import { SharedWrites } from '../statements/shared-writes.js';
import type { Target, Writes } from '../statements/writes.js';

const MAX_QUERY_RUNS = 1000;

export interface BackendParts {
  readonly catalogs: Catalogs;
  readonly types: readonly ConnectorType[];
  readonly engine: Engine;
  readonly memory: ScanMemory;
  readonly admission: Admission;
  readonly writes: Writes;
  /** Without them, anyone may do anything. */
  readonly users?: Users;
}

/** Answers the protocol's requests with the catalogs, the planner and the engine. */
export class Backend implements flight.Backend {
  readonly #catalogs: Catalogs;
  readonly #executor: Executor;
  readonly #questions: Questions;
  readonly #changes: Changes;
  readonly #shared: SharedWrites;

  constructor(private readonly parts: BackendParts) {
    const { catalogs, engine, memory, writes } = parts;
    this.#catalogs = catalogs;
    this.#executor = new Executor(catalogs, engine, memory);
    const queries = new Queries(new Planner(catalogs, engine), this.#executor);
    this.#questions = new Questions(catalogs, queries);
    this.#changes = new Changes(catalogs, queries, writes);
    this.#shared = new SharedWrites(catalogs, writes);
  }

  async resolveNamespace(call: flight.Call): Promise<Required<flight.Namespace>> {
    const { catalog, schema } = await this.#catalogs.resolve({}, this.#checked(call));
    return { catalog: catalog.name, schema };
  }

  listCatalogs(call: flight.Call): string[] {
    return this.#catalogs.listCatalogs(this.#checked(call));
  }

  async listSchemas(catalog: string, flightCall: flight.Call): Promise<string[]> {
    const call = this.#checked(flightCall);
    return this.#catalogs.listSchemas(this.#catalogs.findCatalog(catalog, call), call);
  }

  async listTables(catalog: string, schema: string, flightCall: flight.Call): Promise<string[]> {
    const call = this.#checked(flightCall);
    return this.#catalogs.listTables(this.#catalogs.findCatalog(catalog, call), schema, call);
  }

  async describeTable(path: flight.TablePath, flightCall: flight.Call): Promise<readonly Field[]> {
    const call = this.#checked(flightCall);
    const { fields, comments } = await this.#catalogs.find(await this.#catalogs.qualify(path, call), undefined, call);
    return fieldsFor(call, fields).map((field) => ({ ...field, comment: comments?.get(field.name) }));
  }

  async primaryKey(path: flight.TablePath, call: flight.Call): Promise<readonly string[]> {
    return (await this.#catalogs.find(path, undefined, this.#checked(call))).primaryKey ?? [];
  }

  async describe(sql: string, flightCall: flight.Call): Promise<flight.Description> {
    const call = this.#checked(flightCall);
    const { statement, parameterNames: names } = parseSingle(sql);
    const { fields, parameters } = isChange(statement)
      ? { fields: undefined, parameters: await this.#changes.parameterTypes(statement, names.length, call) }
      : await this.#questions.describe(statement, names.length, call);
    return {
      fields: fields && fieldsFor(call, fields),
      parameters: fieldsFor(
        call,
        names.map((name, index) => ({ name, type: parameters[index] ?? NULL })),
      ),
    };
  }

  async plan(sql: string, parameters: Batch | undefined, flightCall: flight.Call): Promise<flight.Plan> {
    const call = this.#checked(flightCall);
    const { statement, parameterNames } = parseSingle(sql);
    checkParameterCount(parameterNames.length, parameters?.columns.length ?? 0);
    const bound = parameters?.columns.length ? { fields: [], batches: [parameters] } : ONCE;
    if (isChange(statement)) {
      const count = await this.#changes.run(statement, bound, call);
      const work = { kind: 'rows', rows: [[BigInt(count)]] } as const;
      return { ...(await this.#planOf([{ fields: [{ name: 'Count', type: INT64 }], work }], call)), changed: count };
    }
    if (bound !== ONCE && (parameters!.length < 1 || parameters!.length > MAX_QUERY_RUNS)) {
      throw invalid(`A query takes from 1 to ${MAX_QUERY_RUNS} rows of parameters, not ${parameters!.length}`);
    }
    const jobs: Job[] = [];
    for await (const values of parameterRows(bound)) jobs.push(await this.#questions.plan(statement, values, call));
    return this.#planOf(jobs, call);
  }

  async planTable(path: flight.TablePath, flightCall: flight.Call): Promise<flight.Plan> {
    const call = this.#checked(flightCall);
    const { catalog, name, fields } = await this.#catalogs.find(await this.#catalogs.qualify(path, call), 'read', call);
    const source = { catalog: catalog.name, scan: { table: name, columns: fields, filter: ALWAYS } };
    return this.#planOf([{ fields, work: { kind: 'scan', source, step: { picks: [...fields.keys()] } } }], call);
  }

  authorise(bytes: Uint8Array, call: flight.Call): void {
    this.#openPart(bytes, call);
  }

  read(bytes: Uint8Array, call: flight.Call): flight.Result {
    const [part, { signal }] = [this.#openPart(bytes, call), call];
    const batches = this.#executor.run(
      part,
      { signal, options: part.options },
      { eager: part.place.position === 0, lent: true },
    );
    const compression = (['lz4', 'zstd'] as const).find((name) => name === part.options['jetway.compression']);
    return { fields: part.fields, batches: this.parts.admission.admit(part.place, batches, signal), compression };
  }

  async update(sql: string, parameters: flight.Rows | undefined, flightCall: flight.Call): Promise<number> {
    const call = this.#checked(flightCall);
    const bound = parameters?.fields.length ? parameters : undefined;
    const script = (bound ? [parseSingle(sql)] : parseScript(sql)).map(({ statement, parameterNames }) => {
      checkParameterCount(parameterNames.length, bound?.fields.length ?? 0);
      if (!isChange(statement)) throw invalid('This statement returns rows: run it as a query, not as an update');
      return statement;
    });
    let count = 0;
    for (const change of script) count += await this.#changes.run(change, bound ?? ONCE, call);
    return count;
  }

  async ingest(request: flight.Ingest, rows: flight.Rows, flightCall: flight.Call): Promise<number> {
    const call = this.#checked(flightCall);
    const location = await this.#catalogs.locate(await this.#catalogs.qualify(request.target, call), call);
    return this.parts.writes.write(targetOf(location, request, call), rows, call);
  }

  async beginWrite(request: flight.SharedWrite, flightCall: flight.Call): Promise<Uint8Array> {
    const foreign = Object.keys(request.options ?? {}).find((name) => !isOurOption(name));
    if (foreign !== undefined) throw invalid(`Unknown option ${quoted(foreign)}`);
    const call = this.#checked({ ...flightCall, options: { ...flightCall.options, ...request.options } });
    const location = await this.#catalogs.locate(await this.#catalogs.pathOf(request.table, call), call);
    return this.#shared.begin(targetOf(location, request, call), request.fields, call);
  }

  async stageWrite(write: Uint8Array, rows: flight.Rows, call: flight.Call): ReturnType<SharedWrites['stage']> {
    return this.#shared.stage(write, rows, this.#checked(call));
  }

  async commitWrite(write: Uint8Array, receipts: readonly Uint8Array[], call: flight.Call): Promise<number> {
    return this.#shared.commit(write, receipts, this.#checked(call));
  }

  async abortWrite(write: Uint8Array, receipts: readonly Uint8Array[], call: flight.Call): Promise<void> {
    return this.#shared.abort(write, receipts, this.#checked(call));
  }

  async #planOf(jobs: readonly Job[], call: Call): Promise<flight.Plan> {
    const first = jobs[0]!.fields;
    if (
      !jobs.every(
        (job) => job.fields.length === first.length && job.fields.every((f, at) => sameType(f.type, first[at]!.type)),
      )
    ) {
      throw invalid('The rows of parameters give results of different types: cast the parameters');
    }
    const fields = fieldsFor(call, first);
    const parts: Uint8Array[] = [];
    for (const { work } of jobs) parts.push(...(await partsOf({ fields, work }, this.#catalogs, call)));
    return { fields, parts };
  }

  #openPart(bytes: Uint8Array, call: flight.Call): Part {
    const part = decodePart(bytes);
    this.#accessOf(call).recheck(part.needs ?? [{ user: null }]);
    return part;
  }

  #checked(call: flight.Call): Call {
    return { ...call, access: this.#accessOf(call), options: callOptions(call.options, this.parts.types) };
  }

  #accessOf({ user, catalogs }: flight.Call): Access {
    return this.parts.users?.accessOf(user, catalogs) ?? new Access(undefined, catalogs);
  }
}

function targetOf(location: Location, modes: Pick<flight.SharedWrite, 'ifMissing' | 'ifExists'>, call: Call): Target {
  const [{ catalog }, { ifMissing, ifExists }] = [location, modes];
  if (ifExists === 'fail' || ifExists === 'append') return { ...location, ifMissing, ifExists };
  const usual = ifExists === 'overwrite' && catalog.connector.writer?.overwritesPartitions ? 'partitions' : 'table';
  const whole = (contextOf(catalog, call).options['jetway.overwrite'] ?? usual) === 'table';
  return { ...location, ifMissing, ifExists: whole ? 'replace' : 'replace-partitions' };
}

function fieldsFor({ signedOnly }: Pick<Call, 'signedOnly'>, fields: readonly Field[]): readonly Field[] {
  return signedOnly ? fields.map(({ name, type }) => ({ name, type: mapLeafTypes(type, signed) })) : fields;
}

function signed(type: DataType): DataType {
  if (type.kind !== 'int' || type.signed) return type;
  return type.bits === 64
    ? { kind: 'decimal', precision: 20, scale: 0 }
    : { kind: 'int', bits: (type.bits * 2) as 16 | 32 | 64, signed: true };
}
