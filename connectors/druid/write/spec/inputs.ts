import { type Field, typeName } from '../../../../src/columns/data-type.js';
import { invalid, quoted } from '../../../../src/common/errors.js';
import { didYouMean, matchName } from '../../../../src/common/names.js';
import { TIME, TIME_TYPE } from '../../format/stored-type.js';
import { parseTransformSpec } from '../transforms/transform-spec.js';
import type { JsonSpec } from './json-spec.js';
import type { WriteOptions } from '../../options.js';

/** Added by rovio-ingest's repartition helper, and never stored. */
const PARTITION_COLUMNS = ['__PARTITION_TIME__', '__PARTITION_NUM__'];

const isTemporal = ({ type }: Field): boolean => type.kind === 'date' || type.kind === 'timestamp';

/** The columns that a write can store: the incoming ones, and those that its transforms make or shadow. */
export class Inputs {
  readonly timeSource: string | undefined;
  /** Without the time and the excluded columns. */
  readonly candidates: readonly Field[];
  readonly #all: readonly Field[];

  /** `usualTime` is the name that the table's time came in with before. */
  constructor(
    fields: readonly Field[],
    private readonly options: WriteOptions,
    usualTime: string | undefined,
  ) {
    const { rovio, transformSpec } = options;
    const excluded = new Set(rovio ? [...options.excluded, ...PARTITION_COLUMNS] : []);
    const isKept = ({ name }: Field): boolean => !excluded.has(name) && !options.excluded.includes(name);
    const time = findTime(fields.filter(isKept), options, usualTime);
    const made = transformSpec === undefined ? [] : parseTransformSpec(transformSpec, fields, time?.name).fields;
    if (!time && !made.some(({ name }) => name === TIME)) throw missingTime(fields);
    const all = [...new Map([...fields, ...made].map((field) => [field.name, field])).values()];
    const names = all.map(({ name }) => name);
    for (const name of rovio ? [] : options.excluded) {
      const match = matchName(name, names, 'column');
      if (match === undefined)
        throw invalid(`druid.exclude_dimensions names no column ${quoted(name)}${didYouMean(name, names)}`);
      excluded.add(match);
    }
    if (time && time.name !== TIME && !excluded.has(TIME) && fields.some(({ name }) => name === TIME)) {
      throw invalid(
        `The time column ${quoted(time.name)} becomes ${TIME}, so rename or exclude the column of that name`,
      );
    }
    this.timeSource = time?.name;
    this.candidates = all.filter(({ name }) => !excluded.has(name) && name !== TIME && name !== time?.name);
    this.#all = rovio ? this.candidates : all;
  }

  /** The column that a spec names. rovio-ingest reads a missing one as null; otherwise it is refused as a mistake. */
  named(spec: JsonSpec): Field | undefined {
    const name = spec.text();
    if (name === TIME) return { name, type: TIME_TYPE };
    const names = this.#all.map((field) => field.name);
    const match = this.options.rovio ? name : matchName(name, names, 'column');
    if (match === undefined) throw spec.refusal(`there is no column ${quoted(name)}${didYouMean(name, names)}`);
    return this.#all.find((field) => field.name === match);
  }
}

function findTime(fields: readonly Field[], options: WriteOptions, usualTime: string | undefined): Field | undefined {
  const { timeColumn, rovio } = options;
  const names = fields.map(({ name }) => name);
  const named = (name: string): Field | undefined => fields[names.indexOf(matchName(name, names, 'column') ?? '\0')];
  if (timeColumn === undefined && rovio)
    throw invalid('With druid.defaults=rovio, the option druid.time_column is needed');
  const temporal = fields.filter(isTemporal);
  const usual = temporal.find(({ name }) => name === usualTime) ?? (temporal.length === 1 ? temporal[0] : undefined);
  const time = timeColumn === undefined ? (named(TIME) ?? usual) : named(timeColumn);
  if (!time && timeColumn !== undefined) {
    throw invalid(`druid.time_column names no column ${quoted(timeColumn)}${didYouMean(timeColumn, names)}`);
  }
  if (!time || isTemporal(time)) return time;
  throw invalid(
    `The time column ${quoted(time.name)} holds ${typeName(time.type)}, not a date or a timestamp. Cast it, or make ` +
      `${TIME} in druid.transform_spec from a column of another name`,
  );
}

function missingTime(fields: readonly Field[]): Error {
  const temporal = fields.filter(isTemporal).map(({ name }) => quoted(name));
  if (temporal.length < 2) return invalid('A Druid table needs a date or timestamp column for its time');
  return invalid(`Set druid.time_column to the column that is Druid's time: ${temporal.join(' or ')}`);
}
