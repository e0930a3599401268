import { createHash } from 'node:crypto';
import type { z } from 'zod';
import { quoted, unavailable } from '../../../../src/common/errors.js';
import type { HpccOptions } from '../../options.js';
import { type Access, accessOf } from './access.js';
import { EspRefusal, NO_SUCH_FILE, parseReply, REPLIES } from './replies.js';
import { type EspTransport, NoSuchMethod } from './transport.js';

const VERSIONS = { WsDfu: '1.69', WsTopology: '1.21' };
const PAGE_FILES = 5000;

type Form = Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>;
type Lease = Pick<HpccOptions, 'cluster' | 'accessSeconds'>;

export interface FileInfo {
  readonly name: string;
  /** Undefined unless it is a superfile. */
  readonly subfiles: readonly string[] | undefined;
  /** `flat`, `key`, `csv` and so on, or empty. */
  readonly content: string;
  readonly rows: number | undefined;
  /** The stored bytes of each part, by its number. Empty unless they add up to the file's. */
  readonly partBytes: ReadonlyMap<number, number>;
  readonly ecl: string;
  /** The record type, as JSON or its text. */
  readonly layout: unknown;
  /** Changes when the file is replaced. */
  readonly version: string;
}

export interface NewFile extends Lease {
  readonly name: string;
  readonly ecl: string;
  readonly compressed: boolean;
}

/** Parts that are stored and that no logical name leads to yet. */
export interface Unpublished {
  readonly fileId: string;
  readonly rows: number;
  readonly bytes: number;
}

/** The calls to ESP. Those that change the catalogue take no signal, since a cancelled one may still take effect. */
export class Esp {
  constructor(readonly transport: EspTransport) {}

  /** The names that match a pattern with `*`. ESP gives up at 100,000. */
  async list(
    pattern: string,
    only: 'Logical Files Only' | 'Not in Superfiles' | undefined,
    signal?: AbortSignal,
    most = Infinity,
  ): Promise<{ names: string[]; complete: boolean }> {
    const names: string[] = [];
    const search = { LogicalName: pattern, FileType: only, PageSize: Math.min(most, PAGE_FILES) };
    for (let hint: string | undefined; ;) {
      const body = await this.#send(
        'DFUQuery',
        { ...search, PageStartFrom: names.length + 1, CacheHint: hint },
        signal,
      );
      const { DFULogicalFiles: page, NumFiles, IsSubsetOfFiles } = parseReply(body, REPLIES.query, 'list files');
      // It has 64 bits, which JSON.parse would round.
      hint = /"CacheHint"\s*:\s*"?(-?\d+)/.exec(body)?.[1];
      names.push(...page.map(({ Name }) => plainName(Name)));
      // A file that is on several clusters is listed once for each.
      if (page.length === 0 || names.length >= Math.min(most, NumFiles ?? 0))
        return { names: [...new Set(names)], complete: !IsSubsetOfFiles };
    }
  }

  async info(name: string, signal?: AbortSignal, withLayout = false): Promise<FileInfo | undefined> {
    const form = { Name: name, IncludeJsonTypeInfo: withLayout };
    const reply = await this.#call('DFUInfo', form, REPLIES.info, `describe ${quoted(name)}`, signal).catch(
      (error: unknown) => {
        if (!(error instanceof EspRefusal && error.code === NO_SUCH_FILE)) throw error;
      },
    );
    if (!reply) return undefined;
    const { jsonInfo: layout, DFUFilePartsOnClusters: clusters, ...detail } = reply.FileDetail;
    const sizes = new Map(clusters[0]?.DFUFileParts.map(({ Id, PartSizeInt64 }) => [Id, PartSizeInt64 ?? -1]));
    const total = [...sizes.values()].reduce((sum, size) => sum + (size < 0 ? NaN : size), 0);
    // A count of 0 is also what ESP works out from a size that it does not know.
    const rows = detail.RecordCountInt64 ?? -1;
    return {
      name,
      subfiles: detail.isSuperfile ? detail.subfiles.map(plainName) : undefined,
      content: detail.ContentType ?? '',
      rows: rows > 0 || (rows === 0 && detail.FileSizeInt64 === 0) ? rows : undefined,
      partBytes: total === detail.FileSizeInt64 && total > 0 ? sizes : new Map(),
      ecl: detail.Ecl ?? '',
      layout,
      version: createHash('sha256').update(JSON.stringify(detail)).digest('base64url').slice(0, 16),
    };
  }

  /** `type` is `Flat`, `Index`, `Csv` and so on. */
  async access(name: string, lease: Lease): Promise<Access & { readonly type: string }> {
    const reply = await this.#call('DFUFileAccessV2', leaseForm(name, lease), REPLIES.access, `open ${quoted(name)}`);
    return { ...accessOf(reply.AccessInfo, name), type: reply.Type ?? 'Unset' };
  }

  /** Only the catalogue's XML shows that each stored row has an extra byte. */
  async isGrouped(name: string): Promise<boolean> {
    const xml = await this.transport.send(`/WsDfu/Savexml?${new URLSearchParams({ name }).toString()}`);
    if (/<File[\s>]/.test(xml)) return /<Attr\b[^<>]*\sgrouped="(1|true)"/.test(xml);
    throw unavailable(`ESP did not give the catalogue entry of ${quoted(name)}, which says how its rows are stored`);
  }

  async layoutOfEcl(ecl: string, file: string): Promise<unknown> {
    const form = { Ecl: ecl, IncludeJsonTypeInfo: true, IncludeBinTypeInfo: false };
    const what = `compile the configured layout of ${quoted(file)}`;
    return (await this.#call('EclRecordTypeInfo', form, REPLIES.typeInfo, what)).jsonInfo;
  }

  async groups(signal: AbortSignal): Promise<{ name: string; kind: string }[]> {
    const body = await this.#send('TpGroupQuery', {}, signal, 'WsTopology');
    const { TpGroups } = parseReply(body, REPLIES.groups, 'list clusters');
    return TpGroups.map(({ Name, Kind }) => ({ name: Name, kind: Kind?.toLowerCase() ?? '' }));
  }

  /** Stores nothing: it only hands out a temporary name. */
  async create(file: NewFile, signal?: AbortSignal): Promise<Access & { readonly fileId: string }> {
    const { name, ecl, compressed } = file;
    const form = { ...leaseForm(name, file), Type: 'Flat', ECLRecordDefinition: ecl, Compressed: compressed };
    const reply = await this.#call('DFUFileCreateV2', form, REPLIES.create, `create ${quoted(name)}`, signal);
    return { ...accessOf(reply.AccessInfo, name), fileId: reply.FileId };
  }

  /** A refusal also deletes the parts. */
  async publish({ name, ecl }: NewFile, { fileId, rows, bytes }: Unpublished, overwrite: boolean): Promise<void> {
    const form = { FileId: fileId, ECLRecordDefinition: ecl, RecordCount: rows, FileSize: bytes, Overwrite: overwrite };
    await this.#call('DFUFilePublish', form, REPLIES.nothing, `publish ${quoted(name)}`);
  }

  /** ESP has no call for this. A publish whose ECL does not compile deletes the parts and touches nothing else. */
  async discard(fileId: string): Promise<void> {
    const form = { FileId: fileId, ECLRecordDefinition: ') Jetway discards these parts', Overwrite: false };
    await this.#call('DFUFilePublish', form, REPLIES.nothing, 'discard parts').catch((error: unknown) => {
      if (!(error instanceof EspRefusal && error.status === 'INVALID_ARGUMENT')) throw error;
    });
  }

  /** HPCC refuses a file that is in a superfile. Deleting a superfile leaves its subfiles. */
  async delete(name: string): Promise<void> {
    const what = `delete ${quoted(name)}`;
    const reply = await this.#call('DFUArrayAction', { Type: 'Delete', LogicalFiles: [name] }, REPLIES.action, what);
    const failure = reply.ActionResults.find(({ Failed }) => Failed);
    if (failure) throw new EspRefusal(0, what, failure.ActionResult ?? '');
  }

  /** False before HPCC 10.4, which lacks the call. It refuses a superfile, a subfile, and a name that is taken. */
  async rename(name: string, newName: string): Promise<boolean> {
    const [item, what] = ['FileRenames.DFUFileRenameItem', `rename ${quoted(name)}`];
    const form = { [`${item}.itemcount`]: 1, [`${item}.0.OldName`]: name, [`${item}.0.NewName`]: newName };
    const reply = await this.#call('DFUFileRename', form, REPLIES.rename, what).catch((error: unknown) => {
      if (!(error instanceof NoSuchMethod)) throw error;
    });
    if (reply && !reply.Results[0]?.Success) throw new EspRefusal(0, what, reply.Results[0]?.Message ?? '');
    return reply !== undefined;
  }

  /** All or none, in one transaction, which also creates a missing superfile. */
  async addSubfiles(superfile: string, subfiles: readonly string[], place: 'first' | 'last' = 'last'): Promise<void> {
    // ESP puts each in turn before all others.
    const where = place === 'first' ? { before: '*', subfiles: subfiles.toReversed() } : { subfiles };
    const form = { action: 'add', superfile, ...where };
    await this.#call('SuperfileAction', form, REPLIES.nothing, `add files to ${quoted(superfile)}`);
  }

  async removeSubfiles(superfile: string, subfiles: readonly string[]): Promise<void> {
    const form = { action: 'remove', superfile, subfiles, delete: false, removeSuperfile: false };
    await this.#call('SuperfileAction', form, REPLIES.nothing, `remove files from ${quoted(superfile)}`);
  }

  async #call<Reply>(
    method: string,
    form: Form,
    schema: z.ZodType<Reply>,
    what: string,
    signal?: AbortSignal,
  ): Promise<Reply> {
    return parseReply(await this.#send(method, form, signal), schema, what);
  }

  #send(method: string, form: Form, signal?: AbortSignal, service: keyof typeof VERSIONS = 'WsDfu'): Promise<string> {
    const pairs = new URLSearchParams({ ver_: VERSIONS[service] });
    for (const [key, value] of Object.entries(form)) {
      if (typeof value === 'object') value.forEach((item, at) => pairs.append(`${key}_i${at}`, item));
      else if (value !== undefined) pairs.append(key, String(typeof value === 'boolean' ? Number(value) : value));
    }
    return this.transport.send(`/${service}/${method}.json`, pairs, signal);
  }
}

function leaseForm(name: string, { cluster, accessSeconds }: Lease): Form {
  return { Name: name, Cluster: cluster, ExpirySeconds: accessSeconds, ReturnTextResponse: true, RequestId: 'Jetway' };
}

/** A file without a scope is stored under the scope ".". */
function plainName(name: string): string {
  return name.replace(/^~?(\.::)?/, '');
}
