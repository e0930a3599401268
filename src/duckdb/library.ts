import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import koffi from 'koffi';

/** An address. Threads may share one, since it is only a number. */
export type Pointer = bigint;
/** Memory for C to write a pointer to, or for a destructor to read one from. */
export type Slot = BigUint64Array;

export const slotOf = (pointer: Pointer = 0n): Slot => BigUint64Array.of(pointer);

/** DuckDB's Node binding cannot exchange Arrow, so we call the C library that it ships. */
function libraryPath(): string {
  const require = createRequire(createRequire(import.meta.url).resolve('@duckdb/node-bindings'));
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  const libc = process.platform === 'linux' && !header.glibcVersionRuntime ? '-musl' : '';
  const folder = dirname(
    require.resolve(`@duckdb/node-bindings-${process.platform}-${process.arch}${libc}/duckdb.node`),
  );
  const path = ['libduckdb.so', 'libduckdb.dylib', 'duckdb.dll'].map((name) => join(folder, name)).find(existsSync);
  if (!path) throw new Error(`DuckDB's library is missing from ${folder}`);
  return path;
}

// DuckDB recurses over deep expressions on the caller's stack.
koffi.config({ sync_stack_size: 16 * 2 ** 20 });
const library = koffi.load(libraryPath());

const resultStruct = koffi.struct({ words: koffi.array('uint64_t', 6) });
const C_TYPES = {
  void: 'void',
  bool: 'bool',
  int: 'int',
  u8: 'uint8_t',
  size: 'uint64_t',
  text: 'const char *',
  ptr: 'void *',
};

interface Inputs {
  bool: boolean;
  int: number;
  size: number;
  text: string;
  ptr: Pointer | Slot;
}

interface Outputs {
  void: undefined;
  int: number;
  u8: number;
  size: number;
  text: string | null;
  ptr: Pointer;
}

function declare<Output extends keyof Outputs, const Arguments extends readonly (keyof Inputs)[]>(
  output: Output,
  name: string,
  ...inputs: Arguments
): (...values: { [At in keyof Arguments]: Inputs[Arguments[At]] }) => Outputs[Output] {
  return library.func(
    `duckdb_${name}`,
    C_TYPES[output],
    inputs.map((input) => C_TYPES[input]),
  );
}

/** The part of DuckDB's C API that we use, under its names without the prefix. An `int` result of 0 means success. */
export const c = {
  free: declare('void', 'free', 'ptr'),
  createConfig: declare('int', 'create_config', 'ptr'),
  setConfig: declare('int', 'set_config', 'ptr', 'text', 'text'),
  destroyConfig: declare('void', 'destroy_config', 'ptr'),
  open: declare('int', 'open_ext', 'text', 'ptr', 'ptr', 'ptr'),
  close: declare('void', 'close', 'ptr'),
  connect: declare('int', 'connect', 'ptr', 'ptr'),
  disconnect: declare('void', 'disconnect', 'ptr'),
  interrupt: declare('void', 'interrupt', 'ptr'),

  query: declare('int', 'query', 'ptr', 'text', 'ptr'),
  prepare: declare('int', 'prepare', 'ptr', 'text', 'ptr'),
  prepareError: declare('text', 'prepare_error', 'ptr'),
  destroyPrepared: declare('void', 'destroy_prepare', 'ptr'),
  bindText: declare('int', 'bind_varchar', 'ptr', 'size', 'text'),
  parameterIndex: declare('int', 'bind_parameter_index', 'ptr', 'ptr', 'text'),
  parameterType: declare('ptr', 'param_logical_type', 'ptr', 'size'),
  columnCount: declare('size', 'prepared_statement_column_count', 'ptr'),
  columnName: declare('ptr', 'prepared_statement_column_name', 'ptr', 'size'),
  columnType: declare('ptr', 'prepared_statement_column_logical_type', 'ptr', 'size'),
  executeStreaming: declare('int', 'execute_prepared_streaming', 'ptr', 'ptr'),
  fetchChunk: library.func('duckdb_fetch_chunk', 'void *', [resultStruct]) as (result: {
    words: Slot;
  }) => Pointer | null,
  resultError: declare('text', 'result_error', 'ptr'),
  destroyResult: declare('void', 'destroy_result', 'ptr'),

  typeId: declare('int', 'get_type_id', 'ptr'),
  decimalWidth: declare('u8', 'decimal_width', 'ptr'),
  decimalScale: declare('u8', 'decimal_scale', 'ptr'),
  listItemType: declare('ptr', 'list_type_child_type', 'ptr'),
  arrayItemType: declare('ptr', 'array_type_child_type', 'ptr'),
  mapKeyType: declare('ptr', 'map_type_key_type', 'ptr'),
  mapValueType: declare('ptr', 'map_type_value_type', 'ptr'),
  memberCount: declare('size', 'struct_type_child_count', 'ptr'),
  memberName: declare('ptr', 'struct_type_child_name', 'ptr', 'size'),
  memberType: declare('ptr', 'struct_type_child_type', 'ptr', 'size'),
  createType: declare('ptr', 'create_logical_type', 'int'),
  destroyType: declare('void', 'destroy_logical_type', 'ptr'),

  chunkSize: declare('size', 'data_chunk_get_size', 'ptr'),
  setChunkSize: declare('void', 'data_chunk_set_size', 'ptr', 'size'),
  chunkVector: declare('ptr', 'data_chunk_get_vector', 'ptr', 'size'),
  destroyChunk: declare('void', 'destroy_data_chunk', 'ptr'),
  vectorSize: declare('size', 'vector_size'),
  vectorType: declare('ptr', 'vector_get_column_type', 'ptr'),
  vectorData: declare('ptr', 'vector_get_data', 'ptr'),
  vectorValidity: declare('ptr', 'vector_get_validity', 'ptr'),
  listItems: declare('ptr', 'list_vector_get_child', 'ptr'),
  listItemCount: declare('size', 'list_vector_get_size', 'ptr'),
  member: declare('ptr', 'struct_vector_get_child', 'ptr', 'size'),
  copyVector: declare('void', 'vector_copy_sel', 'ptr', 'ptr', 'ptr', 'size', 'size', 'size'),
  createSelection: declare('ptr', 'create_selection_vector', 'size'),
  destroySelection: declare('void', 'destroy_selection_vector', 'ptr'),
  selectionData: declare('ptr', 'selection_vector_get_data_ptr', 'ptr'),

  arrowOptions: declare('void', 'connection_get_arrow_options', 'ptr', 'ptr'),
  destroyArrowOptions: declare('void', 'destroy_arrow_options', 'ptr'),
  chunkToArrow: declare('ptr', 'data_chunk_to_arrow', 'ptr', 'ptr', 'ptr'),
  schemaFromArrow: declare('ptr', 'schema_from_arrow', 'ptr', 'ptr', 'ptr'),
  chunkFromArrow: declare('ptr', 'data_chunk_from_arrow', 'ptr', 'ptr', 'ptr', 'ptr'),
  destroySchema: declare('void', 'destroy_arrow_converted_schema', 'ptr'),
  errorMessage: declare('text', 'error_data_message', 'ptr'),
  destroyError: declare('void', 'destroy_error_data', 'ptr'),

  createFunction: declare('ptr', 'create_table_function'),
  setFunctionName: declare('void', 'table_function_set_name', 'ptr', 'text'),
  addFunctionParameter: declare('void', 'table_function_add_parameter', 'ptr', 'ptr'),
  setBind: declare('void', 'table_function_set_bind', 'ptr', 'ptr'),
  setInit: declare('void', 'table_function_set_init', 'ptr', 'ptr'),
  setFill: declare('void', 'table_function_set_function', 'ptr', 'ptr'),
  setProjectionPushdown: declare('void', 'table_function_supports_projection_pushdown', 'ptr', 'bool'),
  registerFunction: declare('int', 'register_table_function', 'ptr', 'ptr'),
  destroyFunction: declare('void', 'destroy_table_function', 'ptr'),
  bindParameter: declare('ptr', 'bind_get_parameter', 'ptr', 'size'),
  integerOf: declare('int', 'get_int32', 'ptr'),
  destroyValue: declare('void', 'destroy_value', 'ptr'),
  addResultColumn: declare('void', 'bind_add_result_column', 'ptr', 'text', 'ptr'),
  setCardinality: declare('void', 'bind_set_cardinality', 'ptr', 'size', 'bool'),
  setBindData: declare('void', 'bind_set_bind_data', 'ptr', 'ptr', 'ptr'),
  setBindError: declare('void', 'bind_set_error', 'ptr', 'text'),
  bindData: declare('ptr', 'init_get_bind_data', 'ptr'),
  projectedCount: declare('size', 'init_get_column_count', 'ptr'),
  projectedColumn: declare('size', 'init_get_column_index', 'ptr', 'size'),
  setMaxThreads: declare('void', 'init_set_max_threads', 'ptr', 'size'),
  setInitData: declare('void', 'init_set_init_data', 'ptr', 'ptr', 'ptr'),
  setInitError: declare('void', 'init_set_error', 'ptr', 'text'),
  initData: declare('ptr', 'function_get_init_data', 'ptr'),
  setFillError: declare('void', 'function_set_error', 'ptr', 'text'),
};

/** A C function that ignores its arguments and changes nothing, for a callback that has nothing to do. */
export const NO_OP: Pointer = koffi.address(library.symbol('duckdb_vector_size'));

/** Reads and frees text that DuckDB allocated. */
export function takeText(pointer: Pointer): string {
  const text = koffi.decode.string(pointer);
  c.free(pointer);
  return text;
}
