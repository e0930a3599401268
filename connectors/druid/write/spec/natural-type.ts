import type { DataType } from '../../../../src/columns/data-type.js';
import type { DimensionType } from '../../format/stored-type.js';

/** How a column is stored when no spec says so. Undefined if Druid has no type that keeps its values. */
export function naturalType(type: DataType, rovio: boolean): DimensionType | undefined {
  switch (type.kind) {
    case 'null':
    case 'utf8':
    case 'date':
    case 'timestamp':
      return 'STRING';
    case 'time':
      return rovio ? undefined : 'STRING';
    case 'bool':
      return rovio ? 'STRING' : 'LONG';
    case 'int':
      return 'LONG';
    case 'float':
      return type.bits === 32 && !rovio ? 'FLOAT' : 'DOUBLE';
    case 'decimal':
      if (rovio) return undefined;
      return type.scale <= 0 ? 'LONG' : 'DOUBLE';
    case 'list': {
      const item = type.item.kind === 'list' ? undefined : naturalType(type.item, rovio);
      if (item === 'STRING' || item === 'LONG') return `ARRAY<${item}>`;
      return item && 'ARRAY<DOUBLE>';
    }
    default:
      return undefined;
  }
}

/** Whether a spec may ask for this type. Single values may still turn out not to fit. */
export function canStore(type: DataType, stored: DimensionType): boolean {
  const isList = stored === 'MULTI_VALUE' || stored.startsWith('ARRAY');
  if (type.kind === 'list') return isList && type.item.kind !== 'list' && canStore(type.item, stored);
  if (['null', 'bool', 'int', 'float', 'decimal', 'utf8', 'date', 'timestamp'].includes(type.kind)) return true;
  return (
    /STRING|MULTI_VALUE/.test(stored) && ['time', 'duration', 'interval', 'binary', 'fixed-binary'].includes(type.kind)
  );
}
