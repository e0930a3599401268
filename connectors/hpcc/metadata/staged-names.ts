import { randomBytes } from 'node:crypto';
import { HIDDEN_SCOPE } from '../schema/names.js';

// A shared write to `sales::orders` stages each writer's rows as `sales::_jetway::orders::WRITE_TASK`. Its commit
// gathers them in the superfile `sales::_jetway::orders::WRITE`, the bundle, and makes that the table's one subfile.
// Then it leaves the empty superfile `sales::_jetway::orders::WRITE_done`, the marker, for a commit that comes again.
// While any write replaces a flat file, that waits as `sales::_jetway::orders::WRITE_oldRANDOM`.

const STAGED = new RegExp(`^((?:.*::)?)${HIDDEN_SCOPE}::([^:]+)::w(\\d+)_[0-9a-f]{16}(_\\w+)?$`);
const [MARKER, OLD] = ['_done', '_old'];

export const ALL_STAGED = `*${HIDDEN_SCOPE}::*`;

export interface StagedName {
  readonly table: string;
  readonly plannedAt: number;
  readonly role: 'task' | 'bundle' | 'marker' | 'old';
}

/** Unique, and it tells its age. */
export function newWriteId(): string {
  return `w${Date.now()}_${randomBytes(8).toString('hex')}`;
}

export function bundleName(table: string, writeId: string): string {
  return `${table.replace(/[^:]+$/, (last) => `${HIDDEN_SCOPE}::${last}`)}::${writeId}`;
}

export function taskFileName(bundle: string, task = randomBytes(8).toString('hex')): string {
  return `${bundle}_${task}`;
}

export const asideName = (bundle: string): string => bundle + OLD + randomBytes(4).toString('hex');

export const markerName = (bundle: string): string => bundle + MARKER;

/** Undefined for a file that Jetway did not stage. */
export function parseStaged(name: string): StagedName | undefined {
  const [, scope, table, time, suffix] = STAGED.exec(name) ?? [];
  return table === undefined ? undefined : { table: scope! + table, plannedAt: Number(time), role: roleOf(suffix) };
}

function roleOf(suffix: string | undefined): StagedName['role'] {
  if (suffix === undefined) return 'bundle';
  return suffix === MARKER ? 'marker' : suffix.startsWith(OLD) ? 'old' : 'task';
}

export function isBundleOf(table: string, name: string): boolean {
  const staged = parseStaged(name);
  return staged?.table === table && staged.role === 'bundle';
}
