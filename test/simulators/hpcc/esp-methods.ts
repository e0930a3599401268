import { type Cluster, type Grant, type LogicalFile, type Part, pathOf } from './cluster.js';
import { compileEcl } from './ecl.js';
import { jsonOfType } from './types.js';

const TEMPORARY = '.wsdfucreate.tmp';
const ACCESS_TYPES = { flat: 'Flat', key: 'Index', csv: 'Csv', xml: 'Xml', json: 'Json' };
/** More digits than a double holds. */
export const CACHE_HINT = '9007199254740993123';

export class EspException extends Error {
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

export type Form = Record<string, string | undefined>;

/** Where ESP says that the row service is. */
export interface Network {
  hosts: string[];
  port: number;
  secure: boolean;
}

const normalised = (name = '') => name.toLowerCase().replace(/^~?(\.::)?/, '');
const shown = (name: string) => (name.includes('::') ? name : `.::${name}`);
/** An empty array is left out, with its wrapper. */
const wrapped = (key: string, items: unknown[]) => (items.length > 0 ? { [key]: items } : undefined);

function namesIn(form: Form, key: string) {
  return Object.keys(form).flatMap((name) => (name.startsWith(`${key}_i`) ? normalised(form[name]) : []));
}

function compiled(ecl = '') {
  try {
    return compileEcl(ecl);
  } catch (error) {
    throw new EspException(20052, `Failed in parsing ECL ${ecl}: ${(error as Error).message}.`);
  }
}

/** Each public method is the ESP method of that name, and gives the content of its reply's root. */
export class EspMethods {
  /** Matches beyond this are left out of a listing. */
  mostListed = 100_000;
  mostPerPage = Infinity;
  #created = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly network: Network,
  ) {}

  DFUQuery({ LogicalName = '*', FileType, PageSize = '100', PageStartFrom = '1', CacheHint }: Form) {
    const { files, superfiles } = this.cluster;
    if (CacheHint !== undefined && CacheHint !== CACHE_HINT) throw new EspException(20000, 'Unknown CacheHint');
    const pattern = new RegExp(
      `^${normalised(LogicalName)
        .replace(/[^\w*]/g, '\\$&')
        .replaceAll('*', '.*')}$`,
    );
    const matches = [...files.keys(), ...(FileType === 'Logical Files Only' ? [] : superfiles.keys())]
      .filter((name) => pattern.test(name))
      .filter((name) => FileType !== 'Not in Superfiles' || this.cluster.ownersOf(name).length === 0)
      .sort();
    const listed = matches.slice(0, this.mostListed);
    const page = listed.slice(Number(PageStartFrom) - 1).slice(0, Math.min(Number(PageSize), this.mostPerPage));
    const entries = page.map((name) => ({ Name: shown(name), isSuperfile: superfiles.has(name) }));
    return {
      DFULogicalFiles: wrapped('DFULogicalFile', entries),
      NumFiles: listed.length,
      CacheHint: CACHE_HINT,
      IsSubsetOfFiles: listed.length < matches.length,
    };
  }

  DFUInfo({ Name, IncludeJsonTypeInfo }: Form) {
    const subfiles = this.cluster.superfiles.get(normalised(Name));
    if (subfiles) return { FileDetail: { Name, isSuperfile: true, subfiles: wrapped('Item', subfiles.map(shown)) } };
    const file = this.#file(Name);
    const copies = file.parts.flatMap(({ nodes, bytes = -1 }, at) =>
      nodes.map((_, copy) => ({ Id: at + 1, Copy: copy + 1, PartSizeInt64: bytes })),
    );
    const FileDetail = {
      Name,
      isSuperfile: false,
      ContentType: file.kind,
      NumParts: file.parts.length,
      RecordCountInt64: file.rows ?? -1,
      FileSizeInt64: file.bytes,
      DFUFilePartsOnClusters: wrapped('DFUFilePartsOnCluster', [{ DFUFileParts: wrapped('DFUPart', copies) }]),
      Modified: file.modified,
      Wuid: file.workunit ?? null,
      Ecl: file.ecl,
      jsonInfo: IncludeJsonTypeInfo === '1' && file.record ? jsonOfType(file.record) : undefined,
    };
    return { FileDetail };
  }

  Savexml({ name }: Form) {
    const { kind, grouped, parts } = this.#file(name);
    return `<File numparts="${parts.length}">\n <Attr${grouped ? ' grouped="1"' : ''} kind="${kind}"/>\n</File>\n`;
  }

  EclRecordTypeInfo({ Ecl }: Form) {
    return { jsonInfo: jsonOfType(compiled(Ecl)) };
  }

  TpGroupQuery() {
    const groups = Object.entries(this.cluster.groups).map(([Name, Kind]) => ({ Name, Kind }));
    return { TpGroups: wrapped('TpGroup', groups) };
  }

  DFUFileAccessV2(form: Form) {
    const file = this.#file(form.Name);
    const grant = { name: normalised(form.Name), folder: 'thor', kind: file.kind, writes: false };
    return { Type: ACCESS_TYPES[file.kind] + (file.keyType ?? ''), AccessInfo: this.#access(form, grant, file) };
  }

  /** Stores nothing, does not look whether the name is taken, and accepts a Roxie. */
  DFUFileCreateV2(form: Form) {
    const folder = this.cluster.groups[form.Cluster ?? '']?.toLowerCase();
    if (form.Type !== 'Flat') throw new EspException(20108, 'DFUFileCreateV2: File type not provided');
    if (!folder) throw new EspException(20052, `DFUFileCreateV2: Cluster ${form.Cluster} not found.`);
    const name = `${normalised(form.Name)}.${++this.#created}${TEMPORARY}`;
    const file = { record: compiled(form.ECLRecordDefinition), parts: this.cluster.partsFor(this.cluster.nodes) };
    return {
      FileId: `${name}|${folder}`,
      AccessInfo: this.#access(form, { name, folder, kind: 'flat', writes: true }, file),
    };
  }

  /** The old file goes before the new parts are looked at, and any failure deletes them. */
  DFUFilePublish({ FileId = '', ECLRecordDefinition: ecl, RecordCount, FileSize, Overwrite }: Form) {
    const { cluster } = this;
    const [temporary = '', folder = ''] = FileId.split('|');
    const name = temporary.slice(0, -TEMPORARY.length).replace(/\.\d+$/, '');
    const parts = cluster.partsFor(cluster.nodes);
    try {
      const record = compiled(ecl);
      if (cluster.exists(name) && Overwrite !== '1') {
        throw new EspException(20042, `DFUFilePublish: File already exists (${name}) and overwrite not specified.`);
      }
      cluster.remove(name);
      const disks = parts.map(({ nodes }) => cluster.disks[nodes[0]!]!);
      const stored = disks.map((disk, at) => disk.get(pathOf(folder, temporary, at + 1, parts.length)));
      if (stored.includes(undefined)) throw new EspException(20038, `DFUFilePublish: a part of ${name} is missing`);
      // The second copies are listed, and nothing has made them.
      disks.forEach((disk, at) => disk.set(pathOf(folder, name, at + 1, parts.length), stored[at]!));
      parts.forEach((part, at) => (part.bytes = stored[at]!.chunks.reduce((sum, chunk) => sum + chunk.length, 0)));
      const bytes = Number(FileSize ?? -1);
      const rows = RecordCount === undefined ? undefined : Number(RecordCount);
      cluster.files.set(name, { kind: 'flat', parts, ecl, record, rows, bytes, modified: cluster.timestamp });
    } finally {
      cluster.removeParts(folder, temporary, parts.length);
    }
    return {};
  }

  DFUArrayAction(form: Form) {
    const results = namesIn(form, 'LogicalFiles').map((FileName) => {
      try {
        if (!this.cluster.exists(FileName)) throw new Error('File not found');
        this.cluster.remove(FileName);
        return { FileName, Failed: false, ActionResult: `Deleted File ${FileName}` };
      } catch (error) {
        return { FileName, Failed: true, ActionResult: `Could not delete ${FileName}: ${(error as Error).message}` };
      }
    });
    return { ActionResults: wrapped('DFUActionInfo', results) };
  }

  /** Since 10.4. Each file has an outcome of its own. */
  DFUFileRename(form: Form) {
    const list = 'FileRenames.DFUFileRenameItem';
    const results = Array.from({ length: Number(form[`${list}.itemcount`] ?? 0) }, (_, at) => {
      const [OldName, NewName] = [form[`${list}.${at}.OldName`], form[`${list}.${at}.NewName`]];
      try {
        this.cluster.rename(normalised(OldName), normalised(NewName));
        return { OldName, NewName, Success: true };
      } catch (error) {
        return { OldName, NewName, Success: false, Message: `rename: ${(error as Error).message}` };
      }
    });
    return { Results: wrapped('DFUFileRenameResult', results) };
  }

  /** One transaction. Adding creates a missing superfile. */
  SuperfileAction(form: Form) {
    const { cluster } = this;
    const [superfile, names] = [normalised(form.superfile), namesIn(form, 'subfiles')];
    const members = cluster.superfiles.get(superfile) ?? [];
    const refuse = (message: string) => new EspException(20000, message);
    if (cluster.files.has(superfile)) throw refuse(`Logical name ${superfile} already exists`);
    if (names.length === 0) throw refuse('No sub file to add to superfile');
    for (const name of names) {
      if (!cluster.exists(name)) throw refuse(`addSubFile: File ${name} cannot be found`);
      if (members.includes(name) === (form.action === 'add')) throw refuse(`Cannot ${form.action} the subfile ${name}`);
    }
    const rest = members.filter((member) => !names.includes(member));
    const joined = form.before === '*' ? [...names.toReversed(), ...members] : [...members, ...names];
    cluster.superfiles.set(superfile, form.action === 'add' ? joined : rest);
    return { superfile, retcode: 0 };
  }

  #file(name: string | undefined): LogicalFile {
    const file = this.cluster.files.get(normalised(name));
    if (!file) throw new EspException(20038, `Cannot find file ${name}.`);
    return file;
  }

  #access(
    form: Form,
    rights: Omit<Grant, 'parts' | 'expires'>,
    { parts, record }: Pick<LogicalFile, 'parts' | 'record'>,
  ) {
    const expires = this.cluster.now + 1000 * Math.min(Number(form.ExpirySeconds ?? 60), 86_400);
    const MetaInfoBlob = this.cluster.sign({ ...rights, parts: parts.length, expires });
    if (form.ReturnTextResponse !== '1') return { MetaInfoBlob };
    const version = Number(form.ver_);
    const hosts = [...new Set(parts.flatMap(({ nodes }) => nodes.map((node) => this.network.hosts[node]!)))];
    const describe = ({ nodes, rows, isTopLevelKey = false }: Part, at: number) => {
      const Path = rights.writes ? pathOf(rights.folder, rights.name, at + 1, parts.length) : undefined;
      const copies = nodes.map((node, copy) => {
        return { CopyIndex: copy + 1, LocationIndex: hosts.indexOf(this.network.hosts[node]!) + 1, Path };
      });
      const RecordCount = version >= 1.69 ? rows : undefined;
      return { PartIndex: at + 1, TopLevelKey: isTopLevelKey, RecordCount, Copies: wrapped('DFUFileCopy', copies) };
    };
    return {
      MetaInfoBlob,
      ExpiryTime: new Date(expires).toISOString().slice(0, 19),
      NumParts: parts.length,
      FileLocations: { DFUPartLocation: hosts.map((Host, at) => ({ LocationIndex: at + 1, Host })) },
      FileParts: { DFUFilePart: parts.filter((part) => version > 1.55 || !part.isTopLevelKey).map(describe) },
      RecordTypeInfoJson: record ? JSON.stringify(jsonOfType(record)) : '',
      fileAccessPort: this.network.port,
      fileAccessSSL: this.network.secure,
    };
  }
}
