import { quoted, unavailable } from '../../../../src/common/errors.js';
import type { AccessInfo } from './replies.js';

export interface Copy {
  readonly index: number;
  /** As the cluster knows it. */
  readonly host: string;
  readonly path: string | undefined;
}

export interface Part {
  readonly index: number;
  readonly isTopLevelKey: boolean;
  /** Undefined where ESP does not say. */
  readonly rows: number | undefined;
  readonly copies: readonly Copy[];
}

/** Where a file's parts are, and the right to read or write them. */
export interface Access {
  /** A bearer credential: it must reach no ticket, log or message. */
  readonly token: string;
  readonly parts: readonly Part[];
  readonly hosts: readonly string[];
  readonly port: number;
  readonly secure: boolean;
  /** The record type as JSON text, or empty. */
  readonly layout: string;
}

export function accessOf(info: AccessInfo, file: string): Access {
  const hosts = new Map(info.FileLocations.map(({ LocationIndex, Host }) => [LocationIndex, Host]));
  const parts = info.FileParts.toSorted((left, right) => left.PartIndex - right.PartIndex).map(
    ({ PartIndex, TopLevelKey, RecordCount, Copies }): Part => ({
      index: PartIndex,
      isTopLevelKey: TopLevelKey ?? false,
      rows: (RecordCount ?? -1) < 0 ? undefined : RecordCount!,
      copies: Copies.filter(({ LocationIndex }) => hosts.has(LocationIndex))
        .map((copy) => ({ index: copy.CopyIndex, host: hosts.get(copy.LocationIndex)!, path: copy.Path ?? undefined }))
        .sort((left, right) => left.index - right.index),
    }),
  );
  if (
    parts.length !== info.NumParts ||
    parts.some(({ index, copies }, at) => index !== at + 1 || copies.length === 0)
  ) {
    throw unavailable(`ESP does not say where each part of ${quoted(file)} is`);
  }
  return {
    token: info.MetaInfoBlob,
    parts,
    hosts: [...new Set(hosts.values())],
    port: info.fileAccessPort,
    secure: info.fileAccessSSL ?? false,
    layout: info.RecordTypeInfoJson ?? '',
  };
}
