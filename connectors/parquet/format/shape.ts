import { childFields, type DataType, type Field } from '../../../src/columns/data-type.js';
import { quoted } from '../../../src/common/errors.js';
import { type Storage, storageOf } from './leaf.js';
import { numberIn, type Struct, textIn, unionIn } from './thrift.js';

/** A column's type, with the levels that rebuild it. A value is not null from the definition level `definedAt` on. */
export type Shape = LeafShape | StructShape | ListShape;

export interface LeafShape extends Storage {
  readonly kind: 'leaf';
  readonly definedAt: number;
  /** The number of lists around it, which is its highest repetition level. */
  readonly depth: number;
  /** Which column chunk of a row group holds it. */
  readonly chunk: number;
}

interface StructShape {
  readonly kind: 'struct';
  readonly type: DataType;
  readonly definedAt: number;
  readonly members: readonly Shape[];
}

/** Also a map. It has items from the level `definedAt + 1` on. */
interface ListShape {
  readonly kind: 'list';
  readonly type: DataType;
  readonly definedAt: number;
  readonly item: Shape;
}

interface Node {
  readonly element: Struct;
  readonly name: string;
  readonly children?: readonly Node[];
  readonly chunk: number;
}

interface Place {
  readonly definedAt: number;
  readonly depth: number;
  readonly hint: DataType | undefined;
  readonly bySpark: boolean;
}

const [OPTIONAL, REPEATED] = [1, 2];
const MAX_NESTING = 100;

/** The columns by name, in order, from the footer's flattened schema. */
export function shapesOf(elements: readonly Struct[], hints: readonly Field[], bySpark: boolean): Map<string, Shape> {
  const shapes = new Map<string, Shape>();
  for (const node of treeOf(elements).children ?? []) {
    if (shapes.has(node.name)) throw new Error(`it has two columns named ${quoted(node.name)}`);
    const hint = hints.find((field) => field.name === node.name)?.type;
    shapes.set(node.name, fieldShape(node, { definedAt: 0, depth: 0, hint, bySpark }));
  }
  return shapes;
}

export function leafShapesOf(shape: Shape): LeafShape[] {
  if (shape.kind === 'leaf') return [shape];
  return shape.kind === 'list' ? leafShapesOf(shape.item) : shape.members.flatMap(leafShapesOf);
}

function treeOf(elements: readonly Struct[]): Node {
  let [next, chunks] = [0, 0];
  const read = (nesting: number): Node => {
    const element = elements[next++];
    if (!element) throw new Error('its schema ends too early');
    if (nesting > MAX_NESTING) throw new Error(`its schema is nested more than ${MAX_NESTING} deep`);
    const [name, count] = [textIn(element[4]) ?? '', numberIn(element[5]) ?? 0];
    if (count <= 0 && nesting > 0) return { element, name, chunk: chunks++ };
    const children: Node[] = [];
    while (children.length < count) children.push(read(nesting + 1));
    return { element, name, children, chunk: -1 };
  };
  return read(0);
}

function fieldShape(node: Node, place: Place): Shape {
  if (node.element[3] === REPEATED) return listShape(place, (inner) => valueShape(node, inner));
  return valueShape(node, { ...place, definedAt: place.definedAt + Number(node.element[3] === OPTIONAL) });
}

/** Ignores the node's own repetition, which `place` already counts. */
function valueShape({ element, name, children, chunk }: Node, place: Place): Shape {
  const { definedAt, depth, hint } = place;
  if (!children) return { kind: 'leaf', definedAt, depth, chunk, ...storageOf(element, hint, place.bySpark) };
  const [logical, converted] = [unionIn(element[10])[0], element[6]];
  const [isList, isMap] = [logical === 3 || converted === 3, logical === 2 || converted === 1 || converted === 2];
  const repeated = children.length === 1 && children[0]!.element[3] === REPEATED ? children[0] : undefined;
  if (!repeated || !(isList || isMap)) return structShape(children, place);
  const [first, second, third] = repeated.children ?? [];
  if (isMap && first && second && !third) return mapShape(first, second, place);
  // Older writers repeat the item itself, where the standard repeats a wrapper of one field.
  const namedAsItem = repeated.name === 'array' || repeated.name === `${name}_tuple`;
  const wraps = first && !second && first.element[3] !== REPEATED && !namedAsItem;
  return listShape(place, (inner) => (wraps ? fieldShape(first, inner) : valueShape(repeated, inner)));
}

function structShape(nodes: readonly Node[], place: Place): StructShape {
  const hints = place.hint?.kind === 'struct' ? place.hint.fields : [];
  const members = nodes.map((node, index) => fieldShape(node, { ...place, hint: hints[index]?.type }));
  const fields = nodes.map(({ name }, index) => ({ name, type: members[index]!.type }));
  return { kind: 'struct', type: { kind: 'struct', fields }, definedAt: place.definedAt, members };
}

function listShape(place: Place, itemAt: (inner: Place) => Shape): ListShape {
  const { definedAt, depth, hint } = place;
  const item = itemAt({
    ...place,
    definedAt: definedAt + 1,
    depth: depth + 1,
    hint: hint && childFields(hint)[0]?.type,
  });
  return { kind: 'list', type: { kind: 'list', item: item.type }, definedAt, item };
}

function mapShape(key: Node, value: Node, place: Place): ListShape {
  const nodes = [
    { ...key, name: 'key' },
    { ...value, name: 'value' },
  ];
  const list = listShape(place, (inner) => structShape(nodes, inner));
  const [keys, values] = childFields(list.item.type);
  return { ...list, type: { kind: 'map', key: keys!.type, value: values!.type } };
}
